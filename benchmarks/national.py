"""The national inputs that the speed and validation scripts share."""

from pathlib import Path
from typing import Any

SCHOOL_LISTS = ("Mainstream_2024_25", "Mainstream_2024_25_special_schools", "PPOD_2024_25")


def national_inputs(data: Path) -> dict[str, Any]:
    """Return arguments of `baile.build`: the stand-in table on the real shapes, and real data for the rest."""
    return {
        "census": data / "census/2022/STANDIN_saps_sa_ireland_2022.csv.gz",
        "boundaries": data / "census/2022/sa_ireland_2022.gpkg",
        "schools": [data / f"schools/Data_on_Individual_Schools_{name}.csv" for name in SCHOOL_LISTS],
        "commuting": data / "commuting/commuting_ed_to_ed.csv.gz",
        "landcover": data / "land/corine_landcover_2018.tif",
    }


def council_inputs(data: Path) -> dict[str, Any]:
    """Return arguments of `baile.build` for the real table of the 31 councils of 2016."""
    return {
        "census": data / "census/2016/SAPS2016_CTY31.csv",
        "boundaries": data / "census/2016/counties31_2016.geojson",
    }


def flags_of(inputs: dict[str, Any]) -> list[str]:
    """Spell arguments that are files, or lists of them, as the flags of `baile build`."""
    listed = {flag: files if isinstance(files, list) else [files] for flag, files in inputs.items()}
    return [part for flag, files in listed.items() for file in files for part in (f"--{flag}", str(file))]


def limerick_inputs(data: Path) -> dict[str, Any]:
    """Return arguments of `baile.build` for the real Limerick of 2022, with its schools and places of care."""
    return national_inputs(data) | {
        "census": data / "census/2022/saps_sa_limerick_2022.csv",
        "boundaries": data / "census/2022/sa_limerick_2022.gpkg",
        "places": {
            "care_home": data / "care/irish_nursing_homes.csv",
            "hospital": data / "care/irish_hospitals.csv",
            "college": data / "schools/universities.csv",
        },
    }
