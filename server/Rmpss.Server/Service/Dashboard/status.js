// Swaps in a fresh copy of the page every two seconds. The server has escaped all that users wrote.
const link = document.getElementById("link");

async function refresh() {
  try {
    // Not location.href, which may hold a password that fetch refuses.
    const address = location.origin + location.pathname + location.search;
    const response = await fetch(address, { signal: AbortSignal.timeout(10000) });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
    if (!fresh) throw new Error(response.statusText);
    const shown = document.querySelector("main");
    const isInUse = !getSelection().isCollapsed || shown.querySelector(":focus-visible, :active");
    if (!isInUse && !shown.isEqualNode(fresh)) shown.replaceWith(fresh);
    link.textContent = "";
  } catch {
    link.textContent = "The server is not answering, so this page may be out of date.";
  }
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, 2000);
}

setTimeout(keepFresh, 2000);
