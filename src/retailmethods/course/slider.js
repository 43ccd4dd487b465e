// Adds a slider to a figure. Without scripts the figure stays a still picture.
function (figure, { label, stops, start }) {
  const image = figure.querySelector("img");
  const still = image.src;
  const control = document.createElement("label");
  const slider = document.createElement("input");
  const setting = document.createElement("strong");
  control.className = "book-slider";
  control.style.cssText = "display:flex;flex-wrap:wrap;gap:0.2em 0.8em;align-items:center";
  Object.assign(slider, { type: "range", min: 0, max: stops.length - 1, value: start });
  slider.style.cssText = "flex:0 1 16em";
  // JupyterLab would otherwise take the arrow keys for itself.
  slider.setAttribute("data-lm-suppress-shortcuts", "true");

  function show(position) {
    const stop = stops[position];
    image.src = position === start ? still : "data:image/png;base64," + stop.image;
    setting.textContent = stop.text;
    slider.setAttribute("aria-valuetext", stop.text);
  }

  slider.addEventListener("input", () => show(slider.valueAsNumber));
  // The caption describes the still picture, so that is the one to print.
  window.addEventListener("beforeprint", () => show(start));
  window.addEventListener("afterprint", () => show(slider.valueAsNumber));
  control.append(label, slider, setting);
  image.after(control);
  show(start);
}
