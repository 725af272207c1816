"""The synthetic files behind a release's store.

The tests work out their expected values from these by hand, for every release. A later release may
add files for new kinds of record, but must leave these as they are.
"""

from datetime import date, timedelta

HEADERS = {
    "scada": "time,turbine,power_kw,wind_speed_ms",
    "status": "start,end,turbine,code,message,category",
    "maintenance": "time,turbine,work_order,component,maintenance_type,repair_class,cost,description",
    "met": "time,Spd80,Std80,Spd40,Dir,Air,Baro",
    "buoy": "time,Wind,Hs",
    "loads": "time,turbine,Flap",
    "samples": "time,Flap",
    "inspections": "time,turbine,component,measure,value,unit",
    "costs": "time,turbine,category,cost",
}
FIRST = {
    "scada": [
        "2023-06-01 00:00,T01,600,7",
        "2023-06-01 00:10,T01,900,8.5",
        "2023-06-01 00:20,T01,1200,9",
        "2023-06-01 00:00,T02,300,5.5",
        "2023-06-01 00:10,T02,600,7",
    ],
    "status": [
        "2022-03-01 06:00,2022-03-01 16:00,T01,10,Oil pressure,forced_outage",
        "2022-06-01 00:00,2022-06-01 20:00,T02,20,Grid fault,forced_outage",
        "2022-07-01 00:00,2022-07-02 06:00,T03,30,Test stop,forced_outage",
    ],
    "maintenance": [
        "2022-03-01 08:00,T01,WO1,gearbox,corrective,major,30000,Ölpumpe",
        "2022-09-01 08:00,T01,WO2,pitch,corrective,minor,1000,Valve",
        "2023-02-01 08:00,T02,WO3,pitch,corrective,minor,25000,Bearing",
        "2023-05-01 08:00,T02,WO4,pitch,corrective,minor,1100,Entered twice",
        "2023-08-01 08:00,T03,WO5,pitch,corrective,minor,1200,Hose",
        "2023-10-01 08:00,T03,WO6,pitch,calendar_based,minor,5000,Service",
        "2023-10-02 08:00,T99,WO7,pitch,corrective,minor,1300,No such turbine",
    ],
    "met": [
        "2023-06-01 00:00,7,0.7,6.4,270,12,1010",
        "2023-06-01 00:10,8,0.8,7.3,275,12.5,1011",
        "2023-06-01 00:20,9,0.9,8.2,280,13,1012",
    ],
    "buoy": [
        f"{date(2022, 1, 1) + timedelta(day)} 00:00,{5 + day % 7},{0.5 + day % 5 * 0.3:.1f}"
        for day in range(730)
    ],
    "loads": ["2023-06-01 00:00,T01,100", "2023-06-01 00:10,T01,110", "2023-06-01 00:20,T01,120"],
    "samples": [f"{second},{second % 2 * 50}" for second in range(600)],
    "inspections": [
        "2023-11-01 00:00,T01,gearbox,iron,120,ppm",
        "2023-11-01 00:00,T02,gearbox,iron,130,ppm",
    ],
    "costs": ["2022,,Insurance,40000", "2023,,Insurance,42000", "2023-03-05,T02,Lease,-150"],
}


def overlapping(value):
    """For each kind of record, rows that give the first of `FIRST` another value."""
    return {
        "scada": [f"2023-06-01 00:00,T01,{600 + value},7", FIRST["scada"][1]],
        "status": [
            f"2022-03-01 06:00,2022-03-01 {16 + value}:00,T01,10,Oil pressure,forced_outage"
        ],
        "maintenance": [
            f"2022-03-01 08:00,T01,WO1,gearbox,corrective,major,{30000 + value},Ölpumpe"
        ],
        "met": [f"2023-06-01 00:00,{7 + value},0.7,6.4,270,12,1010", FIRST["met"][1]],
        "loads": [f"2023-06-01 00:00,T01,{100 + value}", FIRST["loads"][1]],
        "inspections": [f"2023-11-01 00:00,T01,gearbox,iron,{120 + value},ppm"],
        "costs": [f"2022,,Insurance,{40000 + value}"],
    }


SECOND = overlapping(2)


def write(folder, name, records):
    """Put a file of this name into the inbox of each kind."""
    for kind, rows in records.items():
        path = folder / "inbox" / kind / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join([HEADERS[kind], *rows, ""]), "utf-8")
