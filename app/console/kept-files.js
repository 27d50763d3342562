// The file that each roadmap was last imported from, kept in this browser to be read again with other options.
// A browser may refuse to keep it, and the user is then asked for the file.

const STORE = "files";

/** `summary` is that of the version which the file gave. */
export async function keepFile({ id, created_at: createdAt }, file) {
  // A copy, since the browser loses a picked file when it changes on disk.
  const copy = await file.arrayBuffer().then((content) => new File([content], file.name), () => null);
  if (copy) await withStore((store) => store.put({ createdAt, file: copy }, id));
}

/** The file of this version, or null. By date, since a roadmap that is stored anew has the same numbers. */
export async function keptFile({ id, created_at: createdAt }) {
  const kept = await withStore((store) => store.get(id));
  return Date.parse(kept?.createdAt) === Date.parse(createdAt) ? kept.file : null;
}

export const forgetFile = (id) => withStore((store) => store.delete(id));

function withStore(act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("aisleway");
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = reject;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, "readwrite");
      const request = act(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = reject;
      opening.result.close();
    };
  }).catch(() => null);
}
