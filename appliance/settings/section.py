"""The base of every table of settings."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from appliance.errors import BadInput


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: dict[str, Any], source: str) -> Self:
        """Build from a user's values, or refuse the first bad one by name."""
        try:
            return cls.model_validate(values)
        except ValidationError as errors:
            error = errors.errors()[0]
            key = ".".join(str(part) for part in error["loc"] if part != "[key]")
            if error["type"] == "extra_forbidden":
                problem = f"unknown setting {key}"
            elif error["type"] == "value_error":
                problem = f"{key}: {error['ctx']['error']}".removeprefix(": ")
            else:
                expected = error["msg"].replace("Input should", "it should")
                problem = (
                    f"{key} is {error['input']!r:.60}, but {expected[0].lower()}{expected[1:]}"
                )
            raise BadInput(f"{source}: {problem}") from None


def any_case(value: object) -> object:
    """Strip and lower a typed word, so that it matches a fixed choice in any letter case."""
    return value.strip().lower() if isinstance(value, str) else value
