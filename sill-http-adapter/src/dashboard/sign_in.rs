//! Turns a one-time link into a session.
//!
//! Opening the link uses nothing up, since chat and mail programs open links to preview them. It
//! moves the token from the address into a cookie and redirects; only a client that brings the
//! cookie back is signed in. Where the visit may not be the person's own doing, a button asks
//! first, so that another site cannot sign a browser in to an attacker's account.

use http::StatusCode;
use http::header::SET_COOKIE;
use maud::html;
use sill_core::account::{Accounts, CredentialKind};

use super::kit::{Form, copyable, lone_page, path, redirect};
use crate::api::{Answer, Call, Response};

pub(super) async fn open(call: Call) -> Answer {
    let (query, urls) = (Form::of_query(&call)?, call.sill().urls());
    let (accounts, session) = (call.sill().accounts(), call.session().await?);
    let token = query.text("token");
    let Some(link) = accounts.authenticate(CredentialKind::Link, token).await? else {
        return Ok(match session {
            None if token.is_empty() => how_to(&call, StatusCode::OK, "Sign in to Sill"),
            None => spent(&call),
            Some(_) => redirect(&path(urls, "/")),
        });
    };
    if is_deliberate(&call) && session.is_none_or(|session| session.actor == link.actor) {
        let mut response = redirect(&path(urls, "/sign-in/finish"));
        response.headers_mut().append(SET_COOKIE, call.set_cookie(LINK_COOKIE, token, HOP_SECONDS));
        return Ok(response);
    }
    let account = accounts.get(&link.actor).await?;
    let body = html! {
        p { "This link opens the account " strong { bdi { (account.name) } } ". Go on only if you asked for it, or know who sent it." }
        form method="post" action=(path(urls, "/sign-in")) {
            input type="hidden" name="token" value=(token);
            button.primary { "Sign in" }
        }
    };
    Ok(lone_page(urls, StatusCode::OK, "Sign in to Sill", body))
}

pub(super) async fn finish(call: Call) -> Answer {
    let Some(token) = call.cookie(LINK_COOKIE) else {
        let body = html! { p { "Signing in needs cookies. Allow them for this site, then open your link again." } };
        return Ok(lone_page(call.sill().urls(), StatusCode::OK, "Sign in to Sill", body));
    };
    let mut response = redeem(&call, token).await?;
    response.headers_mut().append(SET_COOKIE, call.set_cookie(LINK_COOKIE, "", 0));
    Ok(response)
}

pub(super) async fn confirm(call: Call) -> Answer {
    redeem(&call, Form::of_body(&call).await?.text("token")).await
}

pub(super) async fn sign_out(call: Call) -> Answer {
    end_session(&call).await?;
    let mut response = redirect(&path(call.sill().urls(), "/sign-in"));
    response.headers_mut().append(SET_COOKIE, call.session_cookie(None));
    Ok(response)
}

async fn redeem(call: &Call, token: &str) -> Answer {
    let Some(session) = call.sill().accounts().sign_in(token).await? else {
        return Ok(spent(call));
    };
    end_session(call).await?;
    let mut response = redirect(&path(call.sill().urls(), "/"));
    response.headers_mut().append(SET_COOKIE, call.session_cookie(Some(&session.secret)));
    Ok(response)
}

async fn end_session(call: &Call) -> Result<(), sill_core::Unavailable> {
    match call.session_secret() {
        Some(secret) => call.sill().accounts().sign_out(secret).await,
        None => Ok(()),
    }
}

/// Whether the person opened the link themselves: in a browser that says so, or with a client
/// that is no browser, and so cannot have been sent here by a page.
fn is_deliberate(call: &Call) -> bool {
    let is_guess = ["sec-purpose", "purpose"].iter().any(|name| call.header(name).is_some());
    let is_browser = call.header("user-agent").is_some_and(|agent| agent.starts_with("Mozilla/"));
    !is_guess && call.header("sec-fetch-site").map_or(!is_browser, |site| site == "none")
}

fn spent(call: &Call) -> Response {
    how_to(call, StatusCode::FORBIDDEN, "This link has expired or been used")
}

fn how_to(call: &Call, status: StatusCode, title: &str) -> Response {
    let body = html! {
        p {
            "Sill has no passwords. You sign in with a link that works once, for "
            (Accounts::LINK_LIFETIME.as_secs() / 60) " minutes. Ask whoever runs this server for one."
        }
        (copyable("If that is you, run this on the server", "sill login"))
    };
    lone_page(call.sill().urls(), status, title, body)
}

const LINK_COOKIE: &str = "sill_link";
/// Long enough to follow a redirect.
const HOP_SECONDS: u64 = 60;
