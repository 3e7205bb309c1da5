"""Turns refusals and HTTP errors into a page, or into JSON on the API."""

from flask import Flask, Response, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge

from sambro.errors import Conflict, NotFound, Problem, Refused
from sambro.i18n import _
from sambro.web import outages
from sambro.web.context import is_api_request


def register(app: Flask) -> None:
    """Handle every failure of the app."""
    app.register_error_handler(Refused, _refused)
    app.register_error_handler(HTTPException, _http_error)
    for fault in outages.FAULTS:
        app.register_error_handler(fault, outages.answer)


def _refused(refusal: Refused) -> ResponseReturnValue:
    status = {NotFound: 404, Conflict: 409}.get(type(refusal), 422)
    return _answer(status, refusal.problems)


def _http_error(error: HTTPException) -> ResponseReturnValue:
    # A fault in another handler, or after the view, arrives wrapped.
    if isinstance(cause := getattr(error, "original_exception", None), outages.FAULTS):
        return outages.answer(cause)
    if isinstance(error, CSRFError):
        message = _("This form is no longer valid. Go back, reload the page and send it again.")
    elif isinstance(error, RequestEntityTooLarge):
        megabytes = (request.max_content_length or 0) // 2**20
        message = _("This is larger than the limit of %(size)s MB.", size=megabytes)
    elif isinstance(error, InternalServerError):
        message = _("Something failed on the server. Go back and try again.")
    elif error.code == 404:
        message = _("There is nothing at this address.")
    else:
        message = error.description or error.name
    headers = [(name, value) for name, value in error.get_headers() if name != "Content-Type"]
    if error.code == 401:
        headers.append(("WWW-Authenticate", "Bearer"))
    body, status = _answer(error.code or 500, [Problem("", message)])
    return body, status, headers


def _answer(status: int, problems: list[Problem]) -> tuple[str | Response, int]:
    if is_api_request():
        return jsonify(errors=problems), status
    return render_template("failure.html", status=status, problems=problems), status
