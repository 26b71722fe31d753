// Files in and out: the folder's thumbnails, a picture that is dropped, pasted or chosen, and downloads.

import { addressOf, send, server, upload } from "./server.js";
import { $, held, settings } from "./store.js";

const strip = $("thumbnails");
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
// The server pairs infrared with a scan that it already has.
const isInfrared = ({ name }) => /[_. -](ir|infrared)\.\w+$/i.test(name);
let current = null;

export function watchFiles() {
  const take = (event, files) => {
    if (!files.length) return;
    event.preventDefault();
    if (server.state?.takesUploads) [...files].sort((a, b) => isInfrared(a) - isInfrared(b)).forEach(upload);
    else server.onError("To open files from this page, start rmln paint without one.");
  };
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => take(event, event.dataTransfer.files));
  addEventListener("paste", (event) => take(event, event.clipboardData.files));
  $("chooser").addEventListener("change", (event) => {
    take(event, event.target.files);
    event.target.value = "";
  });
}

export function fetchDownload({ download }) {
  if (!download || download.id === settings.downloaded || !settings.saves.includes(download.command)) return;
  settings.downloaded = download.id;
  make("a", { href: addressOf("/api/download", { id: download.id }), download: download.name }).click();
}

// A browser asks for six images at once, which would keep the picture's own pixels waiting.
let lastLoad = Promise.resolve();
const inSight = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    target.isInSight = isIntersecting;
    load(target);
  }
});

function load(button) {
  lastLoad = lastLoad.then(async () => {
    const image = button.firstChild;
    if (!button.isInSight || image.getAttribute("src") === button.address) return;
    image.src = button.address;
    await image.decode().catch(() => {});
  });
}

function addThumbnail(name, file) {
  const button = make("button", { title: name, onclick: () => held.stroke || send("open", { file }) });
  button.append(make("img", { alt: "", draggable: false }), make("span"));
  strip.append(button);
  inSight.observe(button);
}

export function drawFiles() {
  if (!server.state) return;
  const { names, file, unsaved, written, takesUploads, recoverable, marked, problems } = server.state;
  $("welcome").hidden = !takesUploads || names.length > 0 || Boolean(server.fault);
  $("open").hidden = !takesUploads || !names.length;
  $("folder").hidden = names.length < 2;
  document.body.classList.toggle("empty", !names.length);
  if (names.length < 2) return;
  names.forEach((name, index) => {
    if (!strip.children[index]) addThumbnail(name, index);
    const button = strip.children[index];
    const badges = { broken: Object.keys(problems).map(Number), restore: recoverable, edited: unsaved, marked, written };
    const work = Object.keys(badges).find((badge) => badges[badge].includes(index)) ?? "";
    button.title = problems[index] ? `${name}: ${problems[index]}` : name;
    button.className = button.lastChild.textContent = work;
    button.ariaLabel = `File ${index + 1}${work && `, ${work}`}`;
    button.ariaCurrent = String(index === file);
    const address = addressOf("/api/thumbnail", { file: index, version: work && `${work}${index === file}` });
    if (address !== button.address) load(Object.assign(button, { address }));
  });
  if (current !== file) strip.children[file].scrollIntoView({ block: "nearest", inline: "nearest" });
  current = file;
}
