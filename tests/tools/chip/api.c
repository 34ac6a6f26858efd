/* Uses the header carelessly, and exits with the number of the first promise that it does not keep. */
#include "ictus.h"

static int32_t counts[40][ICTUS_INPUTS];

static void flat_seconds(int seconds) {
    for (int block = 0; block < seconds * 10; block++) ictus_push(counts[0], 25), ictus_skip(1);
}

int main(void) {
    ictus_event event;
    ictus_start();
    flat_seconds(8); /* eighty gaps and one fault, and nobody reads them */
    int faults = 0, gaps = 0;
    while (ictus_next_event(&event)) faults += event.kind == ICTUS_SIGNAL_FAULT, gaps += event.kind == ICTUS_GAP;
    if (faults != 1 || gaps < 12 || gaps + ictus_events_dropped() != 80) return 1;
    if (ictus_quality(0) != ICTUS_FLAT || ictus_score() != ICTUS_NO_SCORE || ictus_alarm_on()) return 2;

    ictus_start();
    if (ictus_next_event(&event) || ictus_events_dropped() || ictus_quality(0) != ICTUS_OK) return 3;
    counts[21][ICTUS_INPUTS - 1] = 1 << 23;
    if (ictus_push(counts[0], 40) || !ictus_next_event(&event)) return 4;
    if (event.kind != ICTUS_GAP || event.sample != 21 || event.value != 1 || ictus_next_event(&event)) return 5;
    ictus_skip(0), ictus_skip(4000000000u), ictus_skip(4000000000u), ictus_skip(7);
    while (ictus_next_event(&event) && event.value != 7) continue;
    if (event.sample != 8000000040ll) return 6;

    static const char *const names[] = ICTUS_CHANNEL_NAMES;
    return names[7][0] == '"' && names[7][1] == '*' && names[7][2] == '/' ? 0 : 7;
}
