// A search fetches each page that it finds, to quote it. A browser refuses that for a file on a
// disk, so the build also writes each page's text as a script.
if (location.protocol === "file:") {
  const root = new URL("..", document.currentScript.src).href;
  const fetchFromServer = window.fetch;

  window.fetch = (address, ...options) => {
    const page = new URL(address, location.href).href;
    if (!page.startsWith(root) || !page.endsWith(".html")) {
      return fetchFromServer(address, ...options);
    }
    return new Promise((resolve) => {
      const script = document.createElement("script");
      script.src = `${root}_search/${page.slice(root.length)}.js`;
      script.onload = script.onerror = () => {
        resolve({ text: async () => script.pageText ?? "" });
        script.remove();
      };
      document.head.append(script);
    });
  };
}
