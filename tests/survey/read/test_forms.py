"""The same women give the same survey, whichever programme or program wrote their file."""

import gzip
import pickle
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import saefert as sf
from saefert.survey.read.surveys import read_surveys
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import BIRTHS, as_ipums, assert_holds, shifted

WOMEN = forms.dhs_women()


def zipped(path, *files, inside=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Read me")
        archive.writestr("__MACOSX/._ZZIR71FL.DTA", "clutter")
        for file in files:
            archive.write(file, inside + file.name)
    return path


def saved(path, write):
    write(path)
    return path


def mics_zip(women, folder):
    wm = forms.write_mics(women, folder)
    hh = forms.write_sav(women.head(), folder / "hh.sav")
    return zipped(folder / "MICS6.zip", wm, folder / "bh.sav", hh, inside="SPSS Datasets/")


FORMS = {
    "stata": lambda w, f: forms.write_dta(w, f / "ZZIR71FL.DTA"),
    "old stata": lambda w, f: saved(f / "w.dta", lambda p: w.to_stata(p, version=114)),
    "spss": lambda w, f: forms.write_sav(w, f / "ZZIR71FL.SAV"),
    "zip": lambda w, f: zipped(f / "ZZIR71DT.ZIP", forms.write_dta(w, f / "ZZIR71FL.DTA")),
    "csv": lambda w, f: saved(f / "w.csv", w.to_csv),
    "csv from R": lambda w, f: saved(f / "w.csv", lambda p: w.to_csv(p, na_rep="NA")),
    "parquet": lambda w, f: saved(f / "w.parquet", w.to_parquet),
    "workbook": lambda w, f: saved(f / "w.xlsx", w.to_excel),
    "filled with 9999": lambda w, f: w.fillna(9999),
    "frame": lambda w, f: w.set_axis(w.index[::-1] * 3),
    "mics 6": forms.write_mics,
    "mics 5": lambda w, f: forms.write_mics(w, f, result="WM7", birth="CCDOB"),
    "mics zip": mics_zip,
    "ipums": lambda w, f: saved(f / "idhs.csv.gz", as_ipums(w).to_csv),
    "ipums stata": lambda w, f: forms.write_dta(
        as_ipums(w).rename(columns=str.lower), f / "i.dta", {}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_holds_the_same_women(form, tmp_path):
    survey = sf.read_survey(FORMS[form](WOMEN, tmp_path))
    assert_holds(survey, WOMEN)
    assert list(survey.column("residence")) == list(WOMEN["v025"].map({1: "urban", 2: "rural"}))
    np.testing.assert_array_equal(survey.indicator("education"), WOMEN["v106"] >= 2)
    assert not said(survey, "warning")


@pytest.fixture(scope="module")
def model(shared):
    """The DHS's model survey: its file, its columns and labels, and its rates."""
    path = shared / "data/dhs-model/ZZIR62FL.DTA"
    women, meta = pyreadstat.read_dta(str(path))
    women = women.astype(dict.fromkeys([*BIRTHS, "v106"], float)).filter(regex="^(v|b3)")
    labels = {name: meta.variable_value_labels[name] for name in forms.LABELS}
    return path, women, labels, forms.rates(sf.read_survey(path), ["region", "education"])


@pytest.mark.parametrize("form", ["spss", "mics", "ipums", "ethiopian"])
def test_the_model_survey_gives_identical_rates_in_every_form(form, model, tmp_path):
    path, women, labels, expected = model
    source = {
        "spss": lambda: path.with_suffix(".SAV"),
        "mics": lambda: forms.write_mics(women, tmp_path, labels),
        "ipums": lambda: forms.write_dta(
            as_ipums(women), tmp_path / "idhs.dta", {"GEO_ZZ2016": labels["v024"]}
        ),
        "ethiopian": lambda: forms.write_dta(
            shifted(women, -92).assign(v000="ET6", v007=2007), tmp_path / "w.dta", labels
        ),
    }[form]()
    found = forms.rates(sf.read_survey(source), ["region", "education"])
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize(
    ("country", "year", "shift"),
    [("ET7", 2008, 92), ("ET7", 2016, 92), ("NP7", 2073, -681), ("AF7", 1395, 255)],
)
def test_local_calendars_are_told_by_the_country(country, year, shift):
    survey = sf.read_survey(shifted(WOMEN, -shift).assign(v000=country, v007=year))
    assert_holds(survey, WOMEN)
    assert f"moved by {shift:+d} months" in said(survey, "choice")


def test_the_country_is_told_when_another_column_tells_the_surveys_apart():
    local = shifted(WOMEN, -92).assign(v000="ET4", v007=2008, round="second")
    assert_holds(sf.read_survey(local, columns={"sample": "round"}), WOMEN)


def test_nepal_1996_wrote_its_years_with_two_digits():
    women = shifted(WOMEN, -240)
    survey = sf.read_survey(shifted(women, -519).assign(v000="NP3", v007=53))
    assert_holds(survey, women)
    assert survey.year == 1996


@pytest.mark.parametrize(("country", "year"), [("ET7", 2008), ("NP7", 2073), ("NP7", 2016)])
def test_dates_that_were_already_moved_are_not_moved_again(country, year):
    survey = sf.read_survey(WOMEN.assign(v000=country, v007=year))
    assert_holds(survey, WOMEN)
    assert "already Gregorian" in said(survey)


def test_without_v000_the_name_tells_the_country_or_a_note_says_that_nothing_did(tmp_path):
    local = shifted(WOMEN, -92).drop(columns=["v000", "v007"])
    assert_holds(sf.read_survey(forms.write_dta(local, tmp_path / "ETIR71FL.DTA")), WOMEN)
    assert "taken as Gregorian" in said(sf.read_survey(local))
    assert_holds(sf.read_survey(local, calendar="Ethiopian"), WOMEN)


def test_a_calendar_that_puts_the_survey_in_the_future_is_refused():
    thai = shifted(WOMEN, 543 * 12).drop(columns="v007")
    with pytest.raises(sf.InputError, match=r"falls in 2559-.*`calendar`"):
        sf.read_survey(thai)
    assert_holds(sf.read_survey(thai, calendar="thai"), WOMEN)


def test_months_counted_from_1960_are_refused_unless_stata_marks_them(tmp_path):
    women = shifted(WOMEN, 60)
    stata = shifted(women, -721).drop(columns="v007")
    with pytest.raises(sf.InputError, match="January 1900 is 1"):
        sf.read_survey(stata)
    formats = dict.fromkeys(["v008", "v011", *BIRTHS], "%tm")
    pyreadstat.write_dta(stata, str(tmp_path / "w.dta"), variable_format=formats)
    assert_holds(sf.read_survey(tmp_path / "w.dta"), women)


def test_an_ipums_extract_of_several_surveys_gives_each_in_its_own_calendar():
    earlier = shifted(forms.dhs_women(seed=2), -60).assign(v007=2011)
    ethiopian = as_ipums(shifted(WOMEN, -92), 23104, "_ET")
    # IPUMS converts Ethiopia's births but not its interviews, so the two must not be mixed.
    ethiopian = ethiopian.join(as_ipums(WOMEN).filter(like="KIDDOB"))
    extract = pd.concat([ethiopian, as_ipums(earlier, 40404)])
    first, second = read_surveys(extract)
    assert_holds(first, WOMEN)
    assert_holds(second, earlier)
    assert_holds(sf.read_survey(extract, sample=40404), earlier)
    assert list(second.column("EDUCLVL").codes) == list(earlier["v106"])
    with pytest.raises(sf.InputError, match=r"holds 2 surveys.*`sample`: 23104, 40404"):
        sf.read_survey(extract)
    with pytest.raises(sf.InputError, match='no survey called "Peru"'):
        sf.read_survey(extract, sample="Peru")
    with pytest.raises(sf.InputError, match="not in one calendar"):
        sf.read_survey(ethiopian.drop(columns=ethiopian.filter(like="KIDDOBCMC_ET").columns))


def test_a_sample_is_chosen_by_a_word_of_its_label(tmp_path):
    extract = pd.concat([as_ipums(WOMEN, 1), as_ipums(shifted(WOMEN, -60).assign(v007=2011), 2)])
    labels = {"SAMPLE": {1: "Zedland 2016", 2: "Zedland 2011"}}
    survey = sf.read_survey(forms.write_dta(extract, tmp_path / "i.dta", labels), sample="2011")
    assert (survey.name, survey.year) == ("Zedland 2011 in i.dta", 2011)


def test_mics_counts_the_women_who_were_not_interviewed_and_needs_its_births(tmp_path):
    path = forms.write_mics(WOMEN, tmp_path)
    survey = sf.read_survey(path)
    assert "left out 12 women whose interview was not completed" in said(survey, "choice")
    assert [source.name for source in survey.sources] == ["wm.sav", "bh.sav"]
    births = (tmp_path / "bh.sav").rename(tmp_path / "histories.sav")
    assert_holds(sf.read_survey(path, births=births), WOMEN)
    with pytest.raises(sf.InputError, match=r"BH4C.*`births`"):
        sf.read_survey(path)


def test_the_dhs_births_file_serves_as_births():
    keys = {name: name for name in ("v001", "v002", "v003", "v005")}
    births = forms.long_births(WOMEN, keys, "b3")
    assert_holds(sf.read_survey(WOMEN.drop(columns=BIRTHS), births=births), WOMEN)


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        (["v005", "v008", "v011", "bidx", "b3"], "births file .* lacks the childless women"),
        (["mv001", "mv005", "mv008"], "men's file"),
        (["v005", "mv005", "b3_01"], "couples' file"),
        (["hv001", "hv005"], "household file"),
        (["HH1", "LN", "BH4C", "wmweight"], "MICS births file"),
        (["PERWEIGHT", "KIDDOBCMC"], "IPUMS extract of births"),
    ],
)
def test_other_files_of_a_programme_are_refused_by_name(columns, kind):
    with pytest.raises(sf.InputError, match=kind):
        sf.read_survey(pd.DataFrame(1, index=range(3), columns=columns))


def test_a_fixed_width_extract_is_refused_by_name(tmp_path):
    (tmp_path / "idhs_1.dat.gz").write_bytes(gzip.compress(b"231042016 1 1396\n" * 9))
    with pytest.raises(sf.InputError, match="fixed-width"):
        sf.read_survey(tmp_path / "idhs_1.dat.gz")


def test_other_columns_are_read_when_asked_for_but_not_from_a_changed_file(tmp_path):
    women = WOMEN.assign(v130=WOMEN["v002"] % 2, v131=1)
    plain = forms.write_dta(women, tmp_path / "ZZIR71FL.DTA", {"v130": {0: "even", 1: "odd"}})
    path = zipped(tmp_path / "ZZIR71DT.zip", plain)
    survey = pickle.loads(pickle.dumps(sf.read_survey(path)))
    assert "v130" not in survey.variables.held
    assert list(survey.column("V130")[:2]) == ["odd", "even"]
    zipped(path, plain, inside="other/")
    with pytest.raises(sf.InputError, match="has changed"):
        survey.column("v131")
