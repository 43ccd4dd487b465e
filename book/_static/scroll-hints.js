// A phone shows no scroll bar, so say when a table, formula or listing goes on past the edge.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const wide = ".book-scroll, div.math, .pst-scrollable-table-container, div.highlight > pre";

  for (const box of document.querySelectorAll(`article :is(${wide})`)) {
    const hint = document.createElement("div");
    hint.className = "book-scroll-hint";
    hint.textContent = "Scroll sideways for more →";
    hint.setAttribute("aria-hidden", "true");
    box.after(hint);

    const update = () => {
      const beyond = box.scrollWidth - box.clientWidth;
      hint.hidden = beyond < 4;
      box.classList.toggle("book-goes-on", beyond - box.scrollLeft >= 4);
    };
    box.addEventListener("scroll", update, { passive: true });
    new ResizeObserver(update).observe(box);
    update();
  }
});
