"""Siemens park server tables: ten-minute statistics and the alarm log, by station number."""

from windledger.config.names import fold
from windledger.ingest.table import Facts, Layout, delimiter_of, split

_ALARMS = {"start": "TimeOn", "end": "TimeOff", "turbine": "StationNr", "code": "Alarmcode"}
_TEN_MINUTES = {
    "time": "TimeStamp",
    "turbine": "StationId",
    "power_kw": "wtc_ActPower_mean",
    "wind_speed_ms": "wtc_AcWindSp_mean",
    "wind_speed_std_ms": "wtc_AcWindSp_stddev",
    "wind_direction_deg": "wtc_ActualWindDirection_mean",
    "nacelle_direction_deg": "wtc_NacelPos_mean",
    "pitch_deg": "wtc_PitcPosA_mean",
    "rotor_rpm": "wtc_MainSRpm_mean",
    "generator_rpm": "wtc_GenRpm_mean",
    "power_setpoint_kw": "wtc_PowerRef_endvalue",
    "ambient_temp_c": "wtc_AmbieTmp_mean",
}


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a Siemens table. Ten-minute tables stamp the end of the period."""
    for at, line in enumerate(lines[:20]):
        if "station" not in line.lower():
            continue
        delimiter = delimiter_of(line)
        header = split(line, delimiter)
        names = set(map(fold, header))
        if {"timeon", "stationnr", "alarmcode"} <= names:
            facts, columns = Facts("siemens", "status"), _ALARMS
        elif {"timestamp", "stationid"} <= names and any(n.startswith("wtc") for n in names):
            facts = Facts("siemens", "scada", usual_stamp="end", interval_s=600)
            columns = _TEN_MINUTES
        else:
            continue
        facts.columns = {ours: [theirs] for ours, theirs in columns.items()}
        return Layout(header, at + 1, delimiter, facts)
    return None
