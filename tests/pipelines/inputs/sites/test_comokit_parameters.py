import math

import pytest

from baile.base.errors import InputError
from baile.pipelines.inputs.scenarios import load_scenario
from baile.sim.building.parameters import BuildingParameters

HEADER = " Parameter , Age , Detail , Parameter_1 , Parameter_2 \n"
MADE_UP = """ Transmission_building , , Fixed , FALSE ,
 Reduction_asymptomatic , 0 , Fixed , 0.6 ,
 Proportion_hospitalization , 50 , Fixed , 0.3 ,
 Proportion_hospitalization , 0 , Fixed , 0.1 ,
 Incubation_period_symptomatic , 0 , Lognormal , 1.5 , 0.5
 Stay_ICU , 0 , Gamma , 4 , 2
 Serial_interval , 0 , Normal , 3 , 2.5
"""


def parameters(tmp_path, text, **keys):
    (tmp_path / "virus.csv").write_text(text, encoding="utf-8")
    return load_scenario("office", {"comokit_parameters": tmp_path / "virus.csv", **keys}).parameters


@pytest.mark.parametrize("marks", [{}, {",": ";", ".": ","}])
def test_rows_become_keys(tmp_path, marks):
    p = parameters(tmp_path, (HEADER + MADE_UP).translate(str.maketrans(marks)), surface_transmission=True)
    assert (p.air_transmission, p.surface_transmission, p.asymptomatic_factor) == (False, True, 0.6)
    assert p.hospital_share == ((0, 0.1), (50, 0.3))
    assert p.incubation.packed()[1:] == pytest.approx((1.5, 0.5), abs=1e-4)
    assert (p.icu_stay.mean_days, p.icu_stay.sd_days) == (8, math.sqrt(16))
    assert (p.serial_interval_mean_days, p.serial_interval_sd_days) == (3, 2.5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "Stay_IKU,0,Normal,8,5",
            "row 2, column 'Parameter': unknown parameter 'Stay_IKU'. Did you mean 'Stay_ICU'",
        ),
        ("Stay_ICU,0,Weibull,8,5", "row 2: the Detail 'weibull' cannot be used"),
        ("Stay_ICU,0,Normal,8,", "needs a Parameter_2"),
        ("Proportion_icu,0,Fixed,20,", r"virus.csv: 'icu_share' is 20"),
        (
            "Factor_asymptomatic,0,Fixed,0.5,\nFactor_asymptomatic,60,Fixed,0.9,",
            "row 3: .* one value for all ages",
        ),
        ("Transmission_human,,Fixed,maybe,", "write true or false"),
    ],
)
def test_bad_rows_are_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        parameters(tmp_path, HEADER + rows)


def test_comokits_own_files_agree_with_annex_1(real_data):
    p = load_scenario("office", {"comokit_parameters": real_data / "comokit" / "Parameters"}).parameters
    annex = BuildingParameters()
    assert (p.air_transmission, p.mask_factor, p.air_rate_per_day, p.hospital_stay.mean_days) == (
        False,
        1,
        0.0340142,
        13,
    )
    for key in (
        "incubation",
        "infectious_period",
        "hospital_share",
        "icu_share",
        "death_share",
        "onset_to_hospital",
    ):
        assert getattr(p, key) == getattr(annex, key)
