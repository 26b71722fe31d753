// Line icons on a grid of 24. An element asks for one with data-icon.

const PATHS = {
  brush:
    "M10 13l8-9a1.8 1.8 0 0 1 2.6 2.5L12 15zM10 13c-3-.5-4.5 1.5-4.5 3.5 0 1.5-1 2.5-2.5 3 4 2 9.5 1 9-4.5",
  eraser:
    "M8 20l-4.5-4.5a1.5 1.5 0 0 1 0-2L13 4a1.5 1.5 0 0 1 2 0l5.5 5.5a1.5 1.5 0 0 1 0 2L12 20M8 20h12M8 9l7.5 7.5",
  rectangle: "M4 8V5h3M10.5 5h3M17 5h3v3M20 11v2M20 16v3h-3M13.5 19h-3M7 19H4v-3M4 13v-2",
  object: "M10 10l3.5 10.5 2-5 5-2zM10 3v2.5M3 10h2.5M5 5l1.8 1.8M15 5l-1.8 1.8M5 15l1.8-1.8",
  pan: "M12 3v18M3 12h18M9.5 5.5L12 3l2.5 2.5M9.5 18.5L12 21l2.5-2.5M5.5 9.5L3 12l2.5 2.5M18.5 9.5L21 12l-2.5 2.5",
  undo: "M8 5L4 9l4 4M4 9h11a5 5 0 0 1 0 10h-5",
  redo: "M16 5l4 4-4 4M20 9H9a5 5 0 0 0 0 10h5",
  again: "M19.5 14.5a8 8 0 1 1-.5-6L20 10M20 4.5V10h-5.5",
  compare: "M12 3v18M9 5H6a2 2 0 0 0-2 2v10a2 2 0 0 0 2 2h3M15 5h3a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2h-3",
  eye: "M2.5 12c4.5-8.5 14.5-8.5 19 0-4.5 8.5-14.5 8.5-19 0zM14.5 12a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0",
  dust: "M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0M15.5 15.5l5 5M8.5 9h.1M12.5 9h.1M10.5 13h.1",
  keys: "M5 6h14a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2M7.5 10h.1M12 10h.1M16.5 10h.1M8 14h8",
  export: "M12 4v11M8 11l4 4 4-4M5 16v2a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2v-2",
  left: "M14.5 6l-6 6 6 6",
  right: "M9.5 6l6 6-6 6",
  sideways: "M9 8l-4 4 4 4M15 8l4 4-4 4",
  minus: "M6 12h12",
  plus: "M6 12h12M12 6v12",
  fit: "M4 9V5h4M16 5h4v4M20 15v4h-4M8 19H4v-4",
  more: "M5 11.5v1M12 11.5v1M19 11.5v1",
  select: "M4 8V5h3M11 5h2M17 5h3v3M4 12v1M4 16v3h3M16 13v8M12 17h8",
  lasso: "M7 14.5C1 11 5 4.5 12.5 4.5c9 0 11 10 0 11-2 0-4-.3-5.5-1zM7 14.5c-2 2 2 3-1 6",
  avoid: "M20 12a8 8 0 1 1-16 0 8 8 0 0 1 16 0M6.5 6.5l11 11",
  heal: "M4 15L15 4l5 5L9 20zM8 11l5 5M11 8l5 5",
  contrast: "M20 12a8 8 0 1 1-16 0 8 8 0 0 1 16 0M12 4v16M12 8h6M12 12h8M12 16h6",
  close: "M7 7l10 10M17 7L7 17",
};
const SVG = "http://www.w3.org/2000/svg";

export function addIcon(element, name = element.dataset.icon) {
  const icon = document.createElementNS(SVG, "svg");
  icon.setAttribute("viewBox", "0 0 24 24");
  icon.setAttribute("aria-hidden", "true");
  icon.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  element.prepend(icon);
}
