"""Where the console listens, and what must be there before it can."""

import importlib.util
import ipaddress
import os
import socket
from dataclasses import dataclass

from ff_common.errors import FreefloatError
from ff_common.settings import setting

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class ConsoleSettings:
    """Flags of `cepheus console`, and of the stacks that take `--console`."""

    console_host: str = setting(LOOPBACK, "The console's IP address; any other asks for a token")
    console_port: int = setting(8642, "The console's port; 0 for any free one", 0, 65535)

    @property
    def needs_token(self) -> bool:
        """Whether a browser must show the token in the printed address."""
        return self.console_host != LOOPBACK

    def check(self) -> None:
        """Refuse now what would keep the console from starting."""
        if importlib.util.find_spec("viser") is None:
            raise FreefloatError(
                "The console needs the `console` extra: run `pip install '.[console]'` in the "
                "checkout."
            )
        self.listen().close()

    def listen(self) -> socket.socket:
        """A socket that listens at this address."""
        host, port = self.console_host, self.console_port
        try:
            family = socket.AF_INET6 if ipaddress.ip_address(host).version == 6 else socket.AF_INET
            return socket.create_server((host, port), family=family)
        except ValueError:
            raise FreefloatError(f"--console-host takes an IP address, not '{host}'.") from None
        except OSError as error:
            raise FreefloatError(
                f"The console cannot listen on {host}, port {port}: "
                f"{os.strerror(error.errno or 0).lower()}. Change --console-port or --console-host."
            ) from None
