"""Settings for which stops are failures, and of which class."""

from typing import Self

from pydantic import Field, model_validator

from windledger.config.base import Duration, Model, Pattern
from windledger.config.times import parse_duration


class StopRules(Model):
    """Each pattern is tried on a stop's message and component. An empty one matches nothing."""

    join_within: Duration = "10min"
    farm_wide_turbines: int = Field(3, ge=2)
    farm_wide_within: Duration = "10min"
    outlasts_by: Duration = "24h"
    shortest_inferred: Duration = "1h"

    manual: Pattern = (
        r"manu[ae]l\w* (stop|paus|halt|shut|abschalt)|stop\w*.{0,3}manu[ae]l|hand.?stop"
        r"|remote (stop|paus|shut)|fern.?stop|(stop|paus)\w* (by|from) (the )?(op|own|user|cust|rem)"
        r"|(operator|owner|user|customer|master) stop|pause pressed|external\w* stop|curtail"
        r"|paus\w* (over|via) (rcs|scada|remote)"
        r"|(parada|paragem|arr[eê]t) (manu|remot|[aà] distance)"
    )
    grid: Pattern = (
        r"\b(grid|mains|utility|r[eé]seau)\b(?!.{0,8}(side|inv|conv|filter|contactor|choke|card))"
        r"(?<!c[oô]t[eé] r[eé]seau)|\bnetz($|ausfall|fehler|st[oö]|spannung|frequenz)|netfejl|netudfald"
        r"|(fallo|falha|falta|p[eé]rdida|perda|ca[ií]da) d[ea] (la )?rede?\b"
        r"|^(extreme?\.? )?(low|high|over|under).?voltage "
        r"l[123]\b|^(over|under).?frequency|^frequency (error|fault)"
    )
    weather: Pattern = (
        r"\b(icing|iced|storm|sturm\w*|gust|hielo|gelo|givre|overisning)\b|\bice\b(?! sensor)"
        r"|eisansatz|vereis|\b(high|low|max\w*|no|lack of)\.? wind(.?speed)?\b(?!.*(sensor|vane))|windmangel"
        r"|vi?ento (alto|bajo|baixo|fuerte|forte)|vent (fort|faible)|høj vind|starkwind"
        r"|(high|low) (ambient|outdoor) temp|(ambient|outdoor) temp\w*\.? (too )?(high|low)"
        r"|^weather$|shadow|schatten|\bbats?\b|fledermaus"
    )
    service: Pattern = (
        r"^(service|maintenance|wartung|mantenimiento|manuten\w+)$|\b(annual|scheduled) (serv|maint)"
        r"|(service|maintenance) (mode|stop|key|switch)|stop\w* for (service|maint)|\bin service\b"
        r"|wartung|(battery|brake|system|self).?test(?!.*(fail|error|fault))|unwind|untwist(?!.*(fail|err))"
    )

    visit: Pattern = (
        r"on.?site|vor ort|\blocal (stop|mode|control)|service (mode|key|switch)|maintenance mode"
        r"|pause pressed|manual (brake|yaw)|door open|technician"
    )
    visit_within: Duration = "1h"
    minor_from: Duration = "1h"
    major_from: Duration = "24h"
    replacement_from: Duration = "7d"

    @property
    def causes(self) -> dict[str, str]:
        """The patterns of stops that are no failures, by the reason that users see."""
        patterns = {
            "manual stop": self.manual,
            "grid event": self.grid,
            "weather": self.weather,
            "service": self.service,
        }
        return {reason: pattern for reason, pattern in patterns.items() if pattern}

    @property
    def class_limits_s(self) -> list[float]:
        """The lengths from which a failure is minor, major and a replacement."""
        return [*map(parse_duration, (self.minor_from, self.major_from, self.replacement_from))]

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.class_limits_s != sorted(self.class_limits_s):
            raise ValueError("minor_from, major_from and replacement_from must rise in that order.")
        return self
