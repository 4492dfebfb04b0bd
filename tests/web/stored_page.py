"""Scripts that take the page's IndexedDB out of a browser as JSON, and put it into another."""

# A locked-in key cannot be written to a file, so a stored page has one that can be exported.
EXPORTABLE_KEYS = """{
    const { generateKey } = SubtleCrypto.prototype;
    SubtleCrypto.prototype.generateKey = function (algorithm, _, uses) {
        return generateKey.call(this, algorithm, true, uses);
    };
}"""

_DONE = "const done = request => new Promise(got => request.onsuccess = () => got(request.result));"

DUMP = f"""async () => {{
    {_DONE}
    const [{{ name, version }}] = await indexedDB.databases();
    const database = await done(indexedDB.open(name)), stores = {{}};
    for (const each of database.objectStoreNames) {{
        const store = database.transaction(each).objectStore(each);
        const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()].map(done));
        for (const value of values.filter(value => value.privateKey)) {{
            value.privateKey = await crypto.subtle.exportKey("jwk", value.privateKey);
        }}
        stores[each] = keys.map((key, index) => [key, values[index]]);
    }}
    return {{ name, version, stores }};
}}"""

LOAD = f"""async ({{ name, version, stores }}) => {{
    {_DONE}
    for (const [, value] of Object.values(stores).flat().filter(([, value]) => value.privateKey)) {{
        const secret = value.privateKey;
        value.privateKey = await crypto.subtle.importKey("jwk", secret, "Ed25519", false, ["sign"]);
    }}
    const request = indexedDB.open(name, version);
    request.onupgradeneeded = () => {{
        for (const [each, entries] of Object.entries(stores)) {{
            const store = request.result.createObjectStore(each);
            for (const [key, value] of entries) store.put(value, key);
        }}
    }};
    (await done(request)).close();
}}"""
