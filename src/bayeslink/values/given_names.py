"""Common given names, which show a column of people whatever its heading."""

from functools import cache
from importlib import import_module

from bayeslink.values.cleaning import fold_accents

LOCALES = (
    "en en_IN de_DE fr_FR es_ES pt_BR it_IT nl_NL pl_PL cs_CZ hu_HU ro_RO sv_SE fi_FI tr_TR id_ID ru_RU el_GR"
)


@cache
def given_names() -> frozenset[str]:
    """As they are once cleaned."""
    providers = (import_module(f"faker.providers.person.{locale}").Provider for locale in LOCALES.split())
    return frozenset(fold_accents(name).casefold() for provider in providers for name in provider.first_names)
