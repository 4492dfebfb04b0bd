// The worker's data in IndexedDB. A write has reached the disk by the time its promise resolves.
//
// Each membership is one record, so that a change to it is whole even with two tabs open. What is
// written once (her key, each announcement) is kept beside it, under the membership's id.

import { isSignedBy, newId, newIdentity, seal } from "./signing.js";

export const SERVER_URL = new URL("..", import.meta.url).href;

const STORES = ["memberships", "fixed"];

// Two servers may share an origin, under different paths.
const NAME = `inception ${new URL(SERVER_URL).pathname}`;

/** Tells this page, and her other tabs, that something was written. */
export const changes = new EventTarget();
const otherTabs = new BroadcastChannel(NAME);
otherTabs.onmessage = () => changes.dispatchEvent(new Event("change"));

/** @type {Promise<IDBDatabase> | undefined} */
let connection;

/** @returns {Promise<IDBDatabase>} */
function connect() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(NAME, 1);
    request.onupgradeneeded = () => {
      for (const store of STORES) request.result.createObjectStore(store);
    };
    request.onsuccess = () => {
      request.result.onversionchange = () => request.result.close();
      resolve(request.result);
    };
    request.onerror = () => reject(request.error);
  });
}

/**
 * iOS drops connections in the background, so a failure is tried once more on a new one.
 * @param {IDBTransactionMode} mode
 * @param {(memberships: IDBObjectStore, fixed: IDBObjectStore) => IDBRequest} work
 * @returns {Promise<any>}
 */
async function transact(mode, work, mayRetry = true) {
  try {
    connection ??= connect();
    const transaction = (await connection).transaction(STORES, mode, { durability: "strict" });
    const request = work(transaction.objectStore(STORES[0]), transaction.objectStore(STORES[1]));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error ?? new Error("AbortError"));
    });
    if (mode === "readwrite") {
      changes.dispatchEvent(new Event("change"));
      otherTabs.postMessage(null);
    }
    return request.result;
  } catch (error) {
    connection = undefined;
    if (!mayRetry) throw error;
    return transact(mode, work, false);
  }
}

/** Oldest first. @returns {Promise<Membership[]>} */
export async function memberships() {
  /** @type {Membership[]} */
  const all = await transact("readonly", (store) => store.getAll());
  return all.sort((a, b) => a.joined - b.joined);
}

/** @param {Membership} membership */
export const add = (membership) =>
  transact("readwrite", (store) => store.put(membership, membership.id));

/**
 * Gives the membership as `edit` left it, or nothing if she has deleted it.
 * @param {string} id @param {(membership: Membership) => unknown} edit
 * @returns {Promise<Membership | undefined>}
 */
export function change(id, edit) {
  return transact("readwrite", (store) => {
    const request = store.get(id);
    request.onsuccess = () => {
      if (!request.result) return;
      edit(request.result);
      store.put(request.result, id);
    };
    return request;
  });
}

/** @param {string} id */
export function forget(id) {
  return transact("readwrite", (store, fixed) => {
    fixed.delete(IDBKeyRange.bound([id], [id, []]));
    return store.delete(id);
  });
}

/** @param {string[]} key */
const getFixed = (key) => transact("readonly", (_memberships, fixed) => fixed.get(key));

/** @param {string[]} key @param {unknown} value */
const putFixed = (key, value) =>
  transact("readwrite", (_memberships, fixed) => fixed.put(value, key));

/** As signed. @param {string} id @param {string} round @returns {Promise<string | undefined>} */
export const announcement = (id, round) => getFixed([id, "announcement", round]);

/** @param {string} id @param {string} round @param {string} token */
export const keepAnnouncement = (id, round, token) => putFixed([id, "announcement", round], token);

/** @param {string} id @returns {Promise<Identity>} */
export async function identity(id) {
  const { privateKey, publicKey, secret } = await getFixed([id, "key"]);
  return {
    privateKey:
      privateKey ?? (await crypto.subtle.importKey("jwk", secret, "Ed25519", false, ["sign"])),
    publicKey,
  };
}

/**
 * Make her key, and prove that it still signs when read back. Only where the browser cannot store
 * a key that is locked in, as in some private windows, is its secret stored.
 * @param {string} id
 */
export async function createIdentity(id) {
  async function proven() {
    const stored = await identity(id);
    const trial = { type: "trial", server: "", round: null, id: newId(), time: 0 };
    if (await isSignedBy(await seal(trial, stored), stored.publicKey)) return stored;
    throw new Error("DataError");
  }

  try {
    await putFixed([id, "key"], await newIdentity(false));
    return await proven();
  } catch {
    const { privateKey, publicKey } = await newIdentity(true);
    const secret = await crypto.subtle.exportKey("jwk", privateKey);
    await putFixed([id, "key"], { secret, publicKey });
    return proven();
  }
}
