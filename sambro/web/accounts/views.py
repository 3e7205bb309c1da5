"""The ways in and out: set-up, invitations, sign-in, codes and forgotten passwords."""

from contextlib import suppress

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask import session as cookie
from flask.typing import ResponseReturnValue

from sambro import throttle
from sambro.accounts import (
    attempts,
    authorities,
    invitations,
    links,
    people,
    second_factor,
    setup,
    sign_ins,
)
from sambro.accounts.roles import ROLE_MEANINGS
from sambro.accounts.tables import Authority, Purpose, User
from sambro.authoring import incidents
from sambro.errors import NotFound, Refused
from sambro.i18n import N_, _
from sambro.web import outages
from sambro.web.access import allow, present_sign_in, sign_in_secret, visitor
from sambro.web.accounts import entering, forms
from sambro.web.context import base_url, db, installation, now, transaction
from sambro.web.protection import never_cache

pages = Blueprint("accounts", __name__)
pages.after_request(never_cache)


@pages.after_app_request
def _renew_hourly(response: Response) -> Response:
    if request.endpoint == "static" or response.status_code >= 500:
        return response
    present = present_sign_in()
    if present and sign_ins.is_due_for_renewal(present, now()):
        with suppress(*outages.FAULTS):  # A full disk must not hide the page that was made.
            with installation().db.write() as session:
                sign_ins.renew(session, sign_in_secret(), now())
            cookie.modified = True
    return response


@pages.route(f"/{Purpose.SET_UP}/<secret>", methods=["GET", "POST"])
@allow("anyone")
def set_up(secret: str) -> ResponseReturnValue:
    """Create the authority and its first administrator."""
    form = forms.SetUpForm(public_url=base_url())
    try:
        links.find(db(), Purpose.SET_UP, secret, now())
        if form.is_submitted():
            person = form.person()
            with form.showing_refusals():
                with transaction() as session:
                    vault = installation().vault
                    user = setup.complete(session, vault, secret, form.profile(), person, now())
                    incidents.add_starter_list(session, user.authority_id)
                flash(_("Sambro is set up, and you are its administrator."))
                return entering.enter(user)
    except NotFound:
        if setup.is_needed(db()):
            raise
        # The second half of a double click is sent on as a sign-in with what it carries.
        return redirect(url_for(".sign_in"), 307)
    existing = authorities.first(db())
    return render_template("accounts/set_up.html", form=form, existing=existing), form.status


@pages.route(f"{invitations.PATH}/<secret>", methods=["GET", "POST"])
@allow("anyone")
def join(secret: str) -> ResponseReturnValue:
    """Make one's account through an invitation."""
    try:
        invitation = invitations.find(db(), secret, now())
        form = forms.JoinForm(email=invitation.email)
        if form.is_submitted():
            name, password = form.person_name.data or "", form.new_password()
            with form.showing_refusals():
                with installation().db.write() as session:
                    user = invitations.accept(session, secret, name, password, now())
                    entering.log(session, user, N_("Accepted an invitation."))
                flash(_("Your account is ready."))
                return entering.enter(user)
    except NotFound as gone:
        return _enter_if_repeated(gone)
    page = render_template(
        "accounts/join.html",
        form=form,
        host=db().get_one(Authority, invitation.authority_id),
        meaning=ROLE_MEANINGS[invitation.role],
    )
    return page, form.status


@pages.route("/sign-in", methods=["GET", "POST"])
@allow("anyone")
def sign_in() -> ResponseReturnValue:
    """Sign in, and go on to the page that was asked for."""
    form = forms.SignInForm()
    if form.is_submitted():
        with form.showing_refusals():
            user = entering.authenticate(form.email.data or "", form.password.data or "")
            return entering.enter(user)
    elif visitor():
        return redirect(entering.destination())
    needs_setup = setup.is_needed(db())
    return render_template("accounts/sign_in.html", form=form, needs_setup=needs_setup), form.status


@pages.route("/sign-in/code", methods=["GET", "POST"])
@allow("anyone")
def give_code() -> ResponseReturnValue:
    """Finish a sign-in with the second factor."""
    form, begun = forms.CodeForm(), present_sign_in()
    if begun is None:
        return redirect(url_for(".sign_in", next=request.args.get("next")))
    if begun.awaits_code and form.is_submitted():
        allowances = attempts.at_code(entering.client(begun.user.email))
        wrong = N_("A sign-in failed at the second factor.")
        with form.showing_refusals(), entering.attempt(allowances, begun.user, wrong):
            _take_code(form.otp.data or "")
            return entering.welcome(begun.user)
    elif not begun.awaits_code:
        return entering.welcome(begun.user)
    return render_template("accounts/code.html", form=form), form.status


def _take_code(typed: str) -> None:
    with installation().db.write() as session:
        begun = sign_ins.find(session, sign_in_secret(), now())
        if begun is None or not begun.awaits_code:
            return  # The other half of a double click came first.
        user = begun.user
        recovered = second_factor.use_code(session, installation().vault, user, typed, now())
        sign_ins.complete(begun, now())
        action = N_("Signed in with a recovery code.") if recovered else N_("Signed in.")
        entering.log(session, user, action)
    if recovered:
        flash(_("Recovery codes left: %(count)s.", count=len(user.recovery_digests)), "warning")


@pages.post("/sign-out")
@allow("anyone")
def sign_out() -> ResponseReturnValue:
    """End this sign-in, so that a copy of its cookie is worthless too."""
    with installation().db.write() as session:
        sign_ins.end(session, sign_in_secret())
    cookie.clear()
    flash(_("You are signed out."))
    return redirect(url_for(".sign_in"))


@pages.route("/forgot-password", methods=["GET", "POST"])
@allow("anyone")
def forgot_password() -> ResponseReturnValue:
    """Mail a reset link. The answer is the same whether or not the account exists."""
    form = forms.ForgotForm()
    if form.is_submitted():
        client = entering.client(form.email.data or "")
        with form.showing_refusals():
            with installation().db.write() as session:
                throttle.spend(session, attempts.at_reset(client), now())
                people.forgot_password(session, client.email, now())
            return redirect(url_for(".forgot_password", asked=1))
    return render_template("accounts/forgot.html", form=form), form.status


@pages.route(f"/{Purpose.NEW_PASSWORD}/<secret>", methods=["GET", "POST"])
@allow("anyone")
def reset_password(secret: str) -> ResponseReturnValue:
    """Set a new password through a one-time link. A second factor is still asked for."""
    try:
        user = db().get_one(User, links.find(db(), Purpose.NEW_PASSWORD, secret, now()).user_id)
        form = forms.ResetForm(email=user.email)
        if form.is_submitted():
            password = form.new_password()
            with form.showing_refusals():
                with installation().db.write() as session:
                    changed = people.reset_password(session, secret, password, now())
                    entering.log(session, changed, N_("Set a new password through a link."))
                flash(_("Your password is changed, and you are signed out everywhere else."))
                return entering.enter(changed)
    except NotFound as gone:
        return _enter_if_repeated(gone)
    return render_template("accounts/password.html", form=form, user=user), form.status


def _enter_if_repeated(gone: NotFound) -> ResponseReturnValue:
    """Treat the second half of a double click as a sign-in with the password that it set."""
    if request.method == "POST":
        db().rollback()  # Let go of what was read before the first half was stored.
        with suppress(Refused):
            email, password = request.form.get("email", ""), request.form.get("password", "")
            return entering.enter(entering.authenticate(email, password))
    raise gone
