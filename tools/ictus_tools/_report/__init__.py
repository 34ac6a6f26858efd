"""Pages that show a recording or an evaluation."""

from ictus_tools._report.evaluation import evaluation_page, tradeoff_plot
from ictus_tools._report.recording import save_report
