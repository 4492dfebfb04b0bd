// The page's answers to the cases in vectors.json. It is run inside the page.

async (vectors) => {
  const load = (name) => import(new URL(`${name}.js`, location.href).href);
  const { isPlainlyOutside, PlaceCapture } = await load("measure/place");
  const { RoughnessCapture } = await load("measure/roughness");
  const { meaningsOf } = await load("measure/number");
  const { parseAmount, privacyPrice, privacyWorth } = await load("money");
  const { toLocal } = await load("geometry");
  const { checkReceipt, commit } = await load("receipts");
  const { open } = await load("signing");

  const answers = {
    captures({ task, samples }) {
      const capture = new (task.path.length ? RoughnessCapture : PlaceCapture)(task, 0);
      const statuses = [];
      for (const [time, ...rest] of samples) {
        const [lat, lon, accuracy, speed, satellite] = rest;
        if (rest.length === 3) capture.add({ time, vector: rest });
        else if (rest.length) capture.add({ time, position: [lat, lon], accuracy, speed, satellite });
        capture.tick(time);
        if (capture.status !== statuses.at(-1)) statuses.push(capture.status);
      }
      const answer = { statuses, interruption: capture.interruption };
      if (capture.status !== "done") return { ...answer, progress: capture.progress };
      const taken = capture.result(1_800_000_000);
      const { values, quality, clamped } = taken;
      return { ...answer, values, quality, clamped, outside: isPlainlyOutside(task, taken) };
    },
    numbers: meaningsOf,
    amounts({ typed, currency }) {
      const minor = parseAmount(typed, currency);
      return typeof minor === "number" ? minor : null;
    },
    prices({ worth, bound }) {
      const price = privacyPrice(worth, bound);
      return [price, privacyWorth(price, bound)];
    },
    offsets: (points) => toLocal(...points).map((metres) => Number(metres.toFixed(2))),
    commitments: ([round, epsilon, salt, payment]) =>
      Promise.all([commit("epsilon", round, epsilon, salt), commit("payment", round, payment, salt)]),
    messages: ({ token, key }) =>
      open(token, "acknowledgement", key, "r1").then(
        (message) => message.digest,
        () => null,
      ),
    async receipts({ key, receipt, announcement, award, delivered, skipped }) {
      const terms = await open(announcement, "announcement", key, "r1");
      const won = await open(award, "award", key, "r1");
      const record = [won.offer, new Set(delivered), new Set(skipped)];
      return (await checkReceipt(receipt, key, terms, won, ...record)).failed;
    },
  };

  const results = {};
  for (const [section, cases] of Object.entries(JSON.parse(vectors))) {
    results[section] = {};
    for (const [name, { given }] of Object.entries(cases)) {
      results[section][name] = await answers[section](given);
    }
  }
  return JSON.stringify(results);
}
