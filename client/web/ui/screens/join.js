// Joining a campaign: the invite, the Home Screen on an iPhone, her consent and her details.

import { askToKeepStorage, shouldInstallFirst } from "../../browser.js";
import { _ } from "../../language.js";
import { SERVER_URL } from "../../storage.js";
import { hasJoined, join, MAX_TEXT_CHARS } from "../../worker.js";
import { h } from "../dom.js";
import { button, card, Field, hero, note, point, text } from "../kit.js";
import { browserNotices } from "../notices.js";
import { replace, send, toast } from "../shell.js";

/** From a link's fragment. Its name is shown before any signature vouches for it. @param {string} fragment */
export function readInvite(fragment) {
  const fields = new URLSearchParams(fragment.replace(/^#/, "").replaceAll("&amp;", "&"));
  const [key, token, name] = ["key", "token", "name"].map((each) => fields.get(each) ?? "");
  if (!/^[\w-]{43}$/.test(key) || !/^[\w-]{22}$/.test(token)) return null;
  return { key, token, name: name.replace(/\p{C}/gu, "").slice(0, MAX_TEXT_CHARS) };
}

/** Go home, and take the invite out of the address, which she may share. */
export function dropInvite() {
  history.replaceState(history.state, "", location.pathname);
  replace({ screen: "home" });
}

export function detailFields({ name = "", payout = "" } = {}) {
  const input = { placeholder: _("Optional") };
  const note = _("Such as a PayPal address. The organizer pays you, not this app.");
  return [
    new Field(_("Your name"), { value: name, input: { ...input, autocomplete: "name" } }),
    new Field(_("Where to pay you"), { value: payout, note, input }),
  ];
}

export function whatIsShared() {
  return card(
    point(
      "phone",
      _("What leaves your phone"),
      _(
        "The details that you type, your bids, and one reading for each task, with its time and accuracy. You see each reading first. Your route never leaves.",
      ),
    ),
    point(
      "eye",
      _("Who sees it"),
      _(
        "The organizer, and whoever runs {host}. They see your exact readings and which tasks you chose, so they can tell where you have been. They also use your readings to learn how accurate you are.",
        { host: location.hostname },
      ),
    ),
    point(
      "globe",
      _("What the public sees"),
      _(
        "Only results blended from many workers, with random noise added to hide your part. Never your name.",
      ),
    ),
    point(
      "map",
      _("Maps"),
      _(
        "If the campaign has an online map, its host sees which areas you look at. You can turn that off in Settings.",
      ),
    ),
  );
}

/** Nothing is stored or sent until she joins. @returns {View} */
export function joinScreen() {
  let invite = readInvite(location.hash);
  let mustInstall = shouldInstallFirst;
  let hasAgreed = false;
  const [name, payout] = detailFields();
  const damaged = _("This invite is cut short or damaged. Copy the whole link again.");
  const input = { maxlength: 10_000, inputmode: "url" };
  const pasted = new Field(_("Invite link"), { submit: readPasted, input });
  if (location.hash && !invite) pasted.error = damaged;

  function readPasted() {
    const [, server, fragment] = pasted.value.match(/(https?:\S+\/)(?:join|app\/)#(\S+)/) ?? [];
    const found = fragment && readInvite(fragment.replace(/[^\w-]+$/, ""));
    if (!fragment) {
      pasted.complain(_("This is not an INCEPTION invite. Paste the whole link that you got."));
    } else if (!found) {
      pasted.complain(damaged);
    } else if (server !== SERVER_URL) {
      pasted.complain(_("This invite is for another address. Open its link in your browser."));
    } else if (hasJoined(found)) {
      dropInvite();
      toast(_("You have already joined this campaign."));
    } else {
      invite = found;
    }
  }

  /** @param {Invite} invite */
  async function enrol(invite) {
    if (!(await send(() => join(invite, name.value, payout.value)))) return;
    askToKeepStorage();
    dropInvite();
  }

  const askForInvite = () => ({
    step: "invite",
    title: _("Join a campaign"),
    body: [
      hero(
        "people",
        "info",
        _("Open your invite"),
        _("Point your phone's camera app at the organizer's QR code, or paste the link here."),
      ),
      card(pasted.draw()),
    ],
    footer: button(_("Continue"), readPasted),
  });

  function askToInstall() {
    const steps = [
      _("If you came from the camera or another app, open this page in Safari."),
      _("Press Share, then Add to Home Screen."),
      _("Open INCEPTION from your Home Screen, and join there. If it asks, paste the invite."),
    ];
    const why = _(
      "Safari erases a page's data after a week without a visit. The Home Screen keeps yours, but cannot take over what you began here.",
    );
    const copy = () => navigator.clipboard.writeText(location.href).then(() => toast(_("Copied")));
    const stay = () => {
      mustInstall = false;
    };
    return {
      step: "install",
      title: _("Before you join"),
      body: [
        hero("phone", "info", _("Add this page to your Home Screen first"), why),
        card(h("ol", {}, ...steps.map((step) => h("li", {}, step)))),
      ],
      footer: [
        location.hash && button(_("Copy the invite"), copy, "tonal"),
        button(_("Join in the browser anyway"), stay, "plain"),
      ],
    };
  }

  /** @param {Invite} invite */
  const askConsent = (invite) => ({
    step: "consent",
    title: _("Before you join"),
    body: [
      text(invite.name || location.hostname, "headline"),
      browserNotices(),
      whatIsShared(),
      note(_("You can leave at any time. What you sent by then stays.")),
    ],
    footer: button(_("I agree"), () => {
      hasAgreed = true;
    }),
  });

  /** @param {Invite} invite */
  const askDetails = (invite) => ({
    step: "details",
    title: _("Your details"),
    subtitle: invite.name,
    body: [
      card(name.draw(), payout.draw()),
      note(_("Only the organizer sees these. You can add or change them later.")),
    ],
    footer: button(_("Join"), () => enrol(invite)),
  });

  return {
    draw() {
      if (!invite) return askForInvite();
      if (mustInstall) return askToInstall();
      return hasAgreed ? askDetails(invite) : askConsent(invite);
    },
  };
}
