"""The script that Streamlit runs. Its arguments are the projects' folders."""

import sys

from windledger.monitor_ui.frame import show_monitor

show_monitor(sys.argv[1:])
