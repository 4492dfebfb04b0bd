// The invite is in the fragment, which never reaches the server. Both ways in are built from it.

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

function show() {
  const query = location.hash.slice(1);
  const fields = new URLSearchParams(query);
  const [key, token, name] = ["key", "token", "name"].map((each) => fields.get(each) ?? "");
  const isWhole = /^[\w-]{43}$/.test(key) && /^[\w-]{22}$/.test(token);
  const server = location.origin + location.pathname.replace(/\/join$/, "");
  const appLink = `inception://join?server=${encodeURIComponent(server)}&${query}`;
  const { named = "", unnamed = "" } = byId("heading").dataset;
  byId("heading").textContent =
    isWhole && name ? named.replace("{name}", () => name.slice(0, 200)) : unnamed;
  byId("open-page").setAttribute("href", `${server}/app/#${query}`);
  byId("open-app").setAttribute("href", appLink);
  byId("invite").setAttribute("value", location.href);
  byId("whole").hidden = !isWhole;
  byId("damaged").hidden = isWhole;
}

show();
addEventListener("hashchange", show);
