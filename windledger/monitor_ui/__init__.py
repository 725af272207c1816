"""The Streamlit monitor: a module for each page. It calls services only."""
