// Start the page: check the browser, load what is stored, and keep it in step with the server.

import { askToKeepStorage, canSign, prepareForOffline } from "./browser.js";
import { _, loadCatalogue } from "./language.js";
import { changes } from "./storage.js";
import { sync } from "./sync.js";
import { h, render } from "./ui/dom.js";
import { hero } from "./ui/kit.js";
import { bidScreen } from "./ui/screens/bid.js";
import { earningsScreen } from "./ui/screens/earnings.js";
import { homeScreen } from "./ui/screens/home.js";
import { dropInvite, joinScreen, readInvite } from "./ui/screens/join.js";
import { measureScreen } from "./ui/screens/measure.js";
import { outboxScreen } from "./ui/screens/outbox.js";
import { roundScreen } from "./ui/screens/round.js";
import { campaignScreen, settingsScreen } from "./ui/screens/settings.js";
import { redraw, replace, root, start } from "./ui/shell.js";
import { hasJoined, load, state } from "./worker.js";

const SCREENS = {
  home: homeScreen,
  join: joinScreen,
  round: roundScreen,
  bid: bidScreen,
  measure: measureScreen,
  outbox: outboxScreen,
  earnings: earningsScreen,
  settings: settingsScreen,
  campaign: campaignScreen,
};

/** Why the page cannot run here, if it cannot. */
async function obstacle() {
  if (!isSecureContext) {
    return _(
      "This invite's server does not use HTTPS, so others could read your bids and positions. Ask the organizer for an invite that begins with https.",
    );
  }
  if (!(await canSign())) {
    return _(
      "This browser is too old to sign your work. Update it, or use another. The page needs iOS 17, Chrome 137, Samsung Internet 30 or Firefox 129.",
    );
  }
  return load().catch(() =>
    _("This browser does not let the page store your work. Leave private mode, and allow cookies."),
  );
}

/** An icon on the Home Screen opens with its invite every time. */
function openInvite() {
  if (!location.hash) return;
  const invite = readInvite(location.hash);
  if (invite && hasJoined(invite)) dropInvite();
  else replace({ screen: "join" });
}

async function main() {
  await loadCatalogue();
  const words = await obstacle();
  if (words) {
    const title = _("This page cannot run here");
    render(root, [
      h("header", {}, h("h1", {}, "INCEPTION")),
      h("main", {}, hero("warning", "bad", title, words)),
    ]);
    return;
  }
  start(SCREENS);
  openInvite();
  addEventListener("hashchange", openInvite);
  prepareForOffline();
  if (state.memberships.length) askToKeepStorage();

  changes.addEventListener("change", () => load().then(redraw));
  const syncIfShown = (impatient = true) => document.hidden || sync(impatient).then(redraw);
  addEventListener("online", () => syncIfShown());
  document.addEventListener("visibilitychange", () => syncIfShown());
  setInterval(() => syncIfShown(false), 1000);
  syncIfShown();
}

main();
