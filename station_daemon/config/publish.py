"""The `[publish]` table."""

from pydantic import Field

from station_drivers.mqtt.settings import BrokerSettings
from station_drivers.mqtt.topics import TopicName


class PublishSettings(BrokerSettings):
    """Publishes each corrected minute, and whether the daemon is online, to an MQTT broker."""

    prefix: TopicName | None = Field(
        None,
        description="Messages go to `PREFIX/minute` and `PREFIX/state`. "
        "Default: `station-daemon/STATION`.",
    )
    alert_after: int = Field(
        10, ge=0, le=10_080, description="Minutes that the broker may be away before an alert."
    )
