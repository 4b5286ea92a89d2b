"""The base of every model that is kept as JSON in the data folder."""

from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    # Validators are built on first use, which keeps the start of a command short.
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)
