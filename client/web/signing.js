// Ed25519 keys and compact JWS. A key's id is its RFC 7638 thumbprint.

const VERSION = 1;

// WebKit fails to make about one key in a hundred.
const KEY_TRIES = 5;

/** What came is not signed by the campaign's server for this purpose. */
export class Untrusted extends Error {}

/** @param {string} text */
const utf8 = (text) => new TextEncoder().encode(text);

/** @param {ArrayBuffer | Uint8Array} bytes */
function toBase64(bytes) {
  const binary = Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} text */
function fromBase64(text) {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** @param {string} text */
export const sha256 = (text) => crypto.subtle.digest("SHA-256", utf8(text));

/** @param {string} text */
export const digest = async (text) => toBase64(await sha256(text));

/** @param {string} publicKey */
export const fingerprint = (publicKey) =>
  digest(JSON.stringify({ crv: "Ed25519", kty: "OKP", x: publicKey }));

export const newId = () => toBase64(crypto.getRandomValues(new Uint8Array(16)));

/** @param {boolean} exportable @returns {Promise<Identity>} */
export async function newIdentity(exportable, tries = KEY_TRIES) {
  try {
    const pair = /** @type {CryptoKeyPair} */ (
      await crypto.subtle.generateKey("Ed25519", exportable, ["sign", "verify"])
    );
    const publicKey = toBase64(await crypto.subtle.exportKey("raw", pair.publicKey));
    return { privateKey: pair.privateKey, publicKey };
  } catch (error) {
    if (tries <= 1) throw error;
    return newIdentity(exportable, tries - 1);
  }
}

/**
 * Safari signs differently each time, so a token is stored and never made again.
 * @param {Message} message @param {Identity} identity
 */
export async function seal(message, identity) {
  const header = { alg: "EdDSA", kid: await fingerprint(identity.publicKey) };
  const parts = [header, { v: VERSION, ...message }];
  const signed = parts.map((part) => toBase64(utf8(JSON.stringify(part)))).join(".");
  const signature = await crypto.subtle.sign("Ed25519", identity.privateKey, utf8(signed));
  return `${signed}.${toBase64(signature)}`;
}

/** For a token that was verified before it was stored. @param {string} token */
export const payloadOf = (token) =>
  JSON.parse(new TextDecoder().decode(fromBase64(token.split(".")[1])));

/** @param {string} token @param {string} publicKey */
export async function isSignedBy(token, publicKey) {
  const [header, payload, signature, ...rest] = token.split(".");
  try {
    const { alg } = JSON.parse(new TextDecoder().decode(fromBase64(header)));
    const raw = fromBase64(publicKey);
    const key = await crypto.subtle.importKey("raw", raw, "Ed25519", false, ["verify"]);
    const signed = utf8(`${header}.${payload}`);
    const holds = await crypto.subtle.verify("Ed25519", key, fromBase64(signature), signed);
    return holds && alg === "EdDSA" && !rest.length;
  } catch {
    return false;
  }
}

/**
 * The message of this type that the holder of `serverKey` signed for this round.
 * @param {string} token @param {string} type @param {string} serverKey @param {string | null} round
 */
export async function open(token, type, serverKey, round) {
  const message = (await isSignedBy(token, serverKey)) ? payloadOf(token) : null;
  const isOurs = message?.v === VERSION && message.server === (await fingerprint(serverKey));
  if (!isOurs || message.type !== type || message.round !== round) throw new Untrusted(type);
  return message;
}
