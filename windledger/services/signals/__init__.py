"""SCADA and met sensors as they were read, with their quality flags."""
