"""A made-up boundary file in the layout of 2022: one square of 1 km for each small area."""

import geopandas as gpd
import pandas as pd
import shapely

AREAS = [  # code, council, division, its Irish name, town, km east
    ("047001001", "CORK", "SKULL", "AN SCOIL", "Schull", 0),
    ("047001002/047001003", "CORK", "SKULL", "AN SCOIL", None, 1),
    ("048002001", "CORK CITY", "St. MARY'S", "PARÓISTE MHUIRE", "Cork city and suburbs", 10),
    ("097003001", "KILKENNY", "KELLS", "CEANANNAS", "Kells", 20),
    ("167004001", "MEATH", "KELLS URBAN", "CEANANNAS (UIRBEACH)", "Kells", 40),
    ("167005001/01", "MEATH", "GRANGE", "AN GHRÁINSEACH", "Drogheda", 50),
    ("147006001", "LOUTH", "DROGHEDA", "DROICHEAD ÁTHA", "Drogheda", 51),
    ("167007001", "MEATH", "GRANGE", "AN GHRÁINSEACH", "Laytown-Bettystown", 60),
    ("267008001", "DUN LAOGHAIRE/RATHDOWN", "DALKEY", "DEILGINIS", None, 70),
    ("26700900", "FINGAL", "LUSK", "LUSCA", None, 80),
    ("217010001", "NORTH TIPPERARY", "TOOR", "AN TUAR", None, 90),
    ("217011001", "SOUTH TIPPERARY", "DRUM", "AN DROIM", None, 91),
]
CODES = [area[0] for area in AREAS]
GUIDS = [f"00000000-aaaa-bbbb-cccc-{number:012}" for number in range(len(AREAS))]


def square(km_east, width_km=1):
    return shapely.box(600_000 + 1_000 * km_east, 700_000, 600_000 + 1_000 * (km_east + width_km), 701_000)


def shapes():
    columns = ["SA_PUB2022", "COUNTY_ENGLISH", "ED_ENGLISH", "ED_GAEILGE", "SA_URBAN_AREA_NAME"]
    frame = pd.DataFrame([area[:5] for area in AREAS], columns=columns)
    frame.insert(0, "SA_GUID_2016", [GUIDS[1], *GUIDS[1:]])
    frame.insert(1, "SA_GUID_2022", GUIDS)
    frame.insert(2, "SA_URBAN_AREA_FLAG", frame["SA_URBAN_AREA_NAME"].notna().astype(int))
    frame["ED_ID_STR"] = [code[:6] for code in CODES]
    return gpd.GeoDataFrame(frame, geometry=[square(area[5]) for area in AREAS], crs=2157)


def keys():
    return pd.DataFrame({"GEOGID": CODES, "GUID": GUIDS})
