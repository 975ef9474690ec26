"""What labels mean: a word that negates or compares must never be passed over."""

import numpy as np
import pytest

import saefert as sf
from saefert.survey.columns.meanings import meanings
from tests.survey import forms


def cases(table):
    return [(label, meant) for meant, labels in table.items() for label in labels.split("; ")]


EDUCATION = {
    "none": "Pre-primary or none; Préscolaire ou sans instruction; Never attended; Sin nivel; "
    "Sem instrução; Aucun; Sans; None or non-formal; No formal schooling; Less than primary",
    "primary": "Primaire; Primary incomplete; Primary not completed; Primary (< 7 years)",
    "secondary": "Lower secondary; Higher secondary; Secondaire inférieur; Secondaire non achevé",
    "higher": "Post-secondary; Superior; More than secondary; Post-secondary non-tertiary; "
    "Post-graduate or university; Superior no universitaria",
    "secondary higher": "Secondary+; More than primary; Above primary; Higher than primary; "
    "> primary; Más de primaria; At least secondary; Secondary and over; >= secondary; "
    "Secondaire ou plus; Secondary or higher; Au moins secondaire",
    "none primary": "Primary or less; Less than high school; Lower than secondary; < secondary; "
    "Inférieur au secondaire; Moins du secondaire; <= primary; At most primary; Hasta primaria",
    "primary secondary higher": "At least primary; Primary+; Primary or above secondary",
    "": "Non-standard curriculum; Non-secondary; Not primary; Post-primary; Sans diplôme; "
    "Sin secundaria; Other than secondary; Never reached secondary; Pas de secondaire",
}
CONTRACEPTION = {
    "modern method": "Modern; Yes; 1; Méthodes modernes; Sí",
    "no modern method": "No; 0; Non-modern; Not using; Yes, traditional; Sin método moderno; "
    "Pas de méthode moderne; Sans méthode moderne; Never used modern; Doesn't use modern; "
    "Without modern method; Nenhum; Traditional or no modern method",
    "": "Modern or traditional; Modern, not LAM; Pill",
}
RESIDENCE = {
    "urban": "Other urban; Autre urbain; Urban non-slum; U",
    "rural": "Rural without road; Non-urban (rural); Countryside",
    "": "Not urban; No urbano; Não urbano; Not rural; Sub-urban; Peri-urban; Outside urban areas; "
    "Not in an urban area; Hors zone urbaine",
}
UNANSWERED = (
    "Don't know; DK; No answer; Not stated; Not known; Not applicable; Unknown; Sans réponse; "
    "Aucune réponse; Non déclaré; Sin información; Sin dato; No responde; No sabe; "
    "Sem informação; Não sabe"
)


@pytest.mark.parametrize(("label", "levels"), cases(EDUCATION))
def test_education_labels_cover_their_levels(label, levels):
    assert meanings("education", label) == levels.split()


@pytest.mark.parametrize(("label", "word"), cases(CONTRACEPTION))
def test_contraception_labels(label, word):
    assert meanings("contraception", label) == [word] * bool(word)


@pytest.mark.parametrize(("label", "word"), cases(RESIDENCE))
def test_residence_labels(label, word):
    assert meanings("residence", label) == word.split()


@pytest.mark.parametrize("role", ["education", "contraception", "residence"])
def test_no_answer_is_unknown_and_not_a_no(role):
    for label in UNANSWERED.split("; "):
        assert meanings(role, label) == [None], label


def test_a_survey_counts_its_women_by_the_whole_label():
    women, births = forms.as_own(forms.dhs_women())
    kind = np.arange(len(women)) % 3
    labelled = women.assign(
        education=np.array(["Hasta primaria", "Más de primaria", "Sin información"])[kind],
        contraception=np.array(["Sin método moderno", "Método moderno", "No responde"])[kind],
    )
    survey = sf.read_survey(labelled, births=births)
    for role in ("education", "contraception"):
        np.testing.assert_array_equal(survey.indicator(role), np.array([0, 1, np.nan])[kind])
