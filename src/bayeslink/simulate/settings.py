"""The simulator's settings. The defaults are the paper's."""

from typing import Annotated, Literal

from pydantic import Field

from bayeslink.spec import Count, Positive, Settings

# The chance that each attribute of a record is distorted, at the low and at the high level.
DISTORTION = {
    "first_name": (0.10, 0.40),
    "last_name": (0.10, 0.40),
    "gender": (0.01, 0.01),
    "zipcode": (0.05, 0.10),
    "birth_year": (0.01, 0.10),
    "birth_month": (0.01, 0.10),
    "birth_day": (0.01, 0.10),
}


class Simulator(Settings):
    #: Against 0.73 for a couple and 0.19 for a single woman. The authors' script has 0.8, seemingly a slip.
    single_man_weight: Positive = 0.08
    #: The path of WeRelate's `givenname_similar_names.csv` (CC BY-SA, in github.com/tfmorris/Names), which the authors
    #: used. Without it, variants come from respelling rules and the `nicknames` package.
    first_name_variants: str | None = None
    #: Likewise `surname_similar_names.csv`.
    last_name_variants: str | None = None


class Simulation(Simulator):
    records: Count  # in expectation
    duplication: Annotated[float, Field(gt=0, le=1e6)] = 1.0  # μ
    distortion: Literal["low", "high"] = "low"
    seed: Annotated[int, Field(ge=0)] = 0
