"""The web application, for any WSGI server. Run `sambro worker` beside it."""

from sambro import logs
from sambro.app import create_app

logs.start()
application = app = create_app()
