"""The retained messages from which Home Assistant makes a device of a station's MQTT status."""

import json

from ictus import __version__

_ENTITIES = {
    ("binary_sensor", "alarm"): {
        "name": "Possible seizure",
        "device_class": "safety",
        "value_template": "{{ 'ON' if value == 'alarm' else 'OFF' }}",
        # A station that is gone must not read as "safe".
        "availability_template": "{{ 'offline' if value in ['offline', 'stopped'] else 'online' }}",
    },
    ("binary_sensor", "fault"): {
        "name": "Fault",
        "device_class": "problem",
        "value_template": "{{ 'OFF' if value in ['ok', 'alarm'] else 'ON' }}",
    },
    ("sensor", "status"): {"name": "Status"},
}


def discovery(prefix: str, identity: str, station: str, status_topic: str) -> dict[str, str]:
    """Each topic with its payload. The station's name is never part of a template."""
    device = {"identifiers": [identity], "name": f"ictus {station}", "model": "ictus", "sw_version": __version__}
    messages = {}
    for (component, key), entity in _ENTITIES.items():
        config = {**entity, "unique_id": f"{identity}_{key}", "state_topic": status_topic, "qos": 1, "device": device}
        if "availability_template" in entity:
            config["availability_topic"] = status_topic
        messages[f"{prefix}/{component}/{identity}_{key}/config"] = json.dumps(config)
    return messages
