"""A lesson's slider. It has few enough positions for the lesson's answer to be tested at every one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dial:
    label: str
    help: str
    low: float
    high: float
    step: float
    default: float
    form: str = "%.2f"  # how the slider prints its value

    @property
    def positions(self) -> list[float]:
        count = round((self.high - self.low) / self.step) + 1
        return [round(self.low + place * self.step, 6) for place in range(count)]

    def read(self, text: str) -> float | None:
        """Return the slider position that this text gives, or None if it gives none."""
        try:
            value = float(text)
        except ValueError:
            return None
        return next((position for position in self.positions if abs(position - value) < 1e-6), None)

    def allowed(self) -> str:
        return f"{self.low:g} to {self.high:g} in steps of {self.step:g}"
