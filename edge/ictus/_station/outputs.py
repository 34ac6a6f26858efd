"""Making the outputs that a config names. Each one's libraries are imported only if it is there."""

from ictus._outputs.output import Output
from ictus._outputs.settings import GpioSettings, MqttSettings, WebhookSettings
from ictus._station.config import Config


def make_output(name: str, config: Config, *, guest: bool = False) -> Output:
    """A `guest` works beside a running station without disturbing it."""
    settings = config.outputs[name]
    if isinstance(settings, GpioSettings):
        from ictus._outputs.gpio import Gpio

        return Gpio(name, settings)
    if isinstance(settings, MqttSettings):
        from ictus._outputs.mqtt import Mqtt

        return Mqtt(name, settings, config.name, guest=guest)
    if isinstance(settings, WebhookSettings):
        from ictus._outputs.webhook import Webhook

        return Webhook(name, settings, config.name)
    from ictus._outputs.command import Command

    return Command(name, settings, config.name, config.folder)
