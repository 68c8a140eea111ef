"use strict";

// Adds a blank row to a Django formset, from its <template>.
function addRow(prefix) {
  const total = document.getElementById(`id_${prefix}-TOTAL_FORMS`);
  const row = document.getElementById(`${prefix}-row`).innerHTML;
  const rows = document.getElementById(prefix);
  total.value = rows.children.length + 1;
  rows.insertAdjacentHTML("beforeend", row.replaceAll("__prefix__", rows.children.length));
  return rows.lastElementChild;
}

function growTo(prefix, count) {
  while (document.getElementById(prefix).children.length < count) {
    addRow(prefix);
  }
}

document.querySelectorAll("[data-rows-of]").forEach((field) => {
  // Arabic and Persian digits end in their own value.
  const typed = () => field.value.replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (each) => each.charCodeAt(0) % 16);
  const grow = () => growTo(field.dataset.rowsOf, Math.min(Number(typed()) || 0, field.dataset.most));
  field.addEventListener("input", grow);
  field.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
});

document.addEventListener("click", ({ target }) => {
  if (target.dataset.addRow) {
    addRow(target.dataset.addRow).querySelector("input:not([type=hidden])").focus();
  }
  if ("print" in target.dataset) {
    window.print();
  }
  if (target.dataset.tickAll) {
    for (const box of document.getElementsByName(target.dataset.tickAll)) {
      box.checked = target.checked;
    }
  }
});

document.querySelector("[data-locate]")?.addEventListener("click", ({ target }) => {
  const fields = target.form.elements;
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => {
      fields.latitude.closest("details").open = true;
      fields.latitude.value = coords.latitude.toFixed(6);
      fields.longitude.value = coords.longitude.toFixed(6);
    },
    () => { target.textContent = target.dataset.locate; },
    { enableHighAccuracy: true, timeout: 20000 },
  );
});

// How long a form was open and, only where the page says so, the phone's position.
const openedAt = Date.now();
let position = {};
if (document.querySelector("[data-records-position]")) {
  navigator.geolocation?.watchPosition(
    ({ coords: { latitude, longitude, accuracy } }) => { position = { latitude, longitude, accuracy }; },
    () => {},
    { enableHighAccuracy: true },
  );
}
document.querySelectorAll("[name=paradata]").forEach((field) => {
  // A form that was refused comes back with the time that it had taken.
  const before = Number(/"seconds":(\d+)/.exec(field.defaultValue)?.[1] ?? 0);
  field.form.addEventListener("submit", () => {
    const seconds = before + Math.round((Date.now() - openedAt) / 1000);
    // Nobody knows how long a restored draft took to type.
    const isRestored = document.getElementById("draft-restored")?.hidden === false;
    field.value = JSON.stringify({ seconds: isRestored ? null : seconds, ...position });
  });
});

// A building belongs to one number of one street. What the user types there is left alone.
document.querySelectorAll("[data-carried]").forEach((building) => {
  const { number, street } = building.form.elements;
  const { dataset } = building;
  let typed = !["", dataset.carried].includes(building.value);
  building.addEventListener("input", () => { typed = true; });
  for (const field of [number, street]) {
    field.addEventListener("input", () => {
      const same = number.value.trim() === dataset.number && street.value.trim() === dataset.street;
      if (!typed) {
        building.value = same ? dataset.carried : "";
      }
    });
  }
});

document.querySelectorAll("[data-group-size]").forEach((button) => {
  const field = button.form.elements.up_to;
  const { groupSize, whole, part } = button.dataset;
  const label = () => { button.textContent = field.value.trim() === groupSize ? whole : part; };
  field.addEventListener("input", label);
  // Back can bring a number that was typed earlier.
  window.addEventListener("pageshow", label);
});

// On a phone, a refused form would otherwise open at its top, with the fault out of sight.
const firstFault = document.querySelector(":is(input, select, textarea).is-invalid");
firstFault?.focus({ preventScroll: true });
firstFault?.scrollIntoView({ block: "center", behavior: "instant" });

// A finished job leads on by itself, and leaves no page for Back to bounce off.
function goOn() {
  const link = document.querySelector("[data-go-on]");
  if (link) {
    location.replace(link.href);
  }
}

goOn();
document.addEventListener("htmx:afterSwap", goOn);

// Keeps a roster on the device as it is typed, for a dropped connection or a closed tab.
function keepDraft(form) {
  const key = `draft:${form.dataset.draft}`;
  const draft = JSON.parse(localStorage.getItem(key));
  if (draft && !("sent" in form.dataset)) {
    growTo("roster", draft["roster-TOTAL_FORMS"]);
    for (const field of form.querySelectorAll("[name^=roster-], [name=version]")) {
      if (field.type === "checkbox") {
        field.checked = field.name in draft;
      } else if (!field.name.endsWith("_FORMS")) {
        field.value = draft[field.name] ?? "";
      }
    }
    document.getElementById("draft-restored").hidden = false;
  }
  document.getElementById("draft-discard").addEventListener("click", () => {
    localStorage.removeItem(key);
    location.replace(location.pathname);
  });
  const keep = () => {
    const { csrfmiddlewaretoken, paradata, ...values } = Object.fromEntries(new FormData(form));
    localStorage.setItem(key, JSON.stringify(values));
  };
  form.addEventListener("input", keep);
  form.addEventListener("submit", (event) => {
    keep();
    const notice = document.getElementById("draft-offline");
    notice.hidden = navigator.onLine;
    if (!navigator.onLine) {
      event.preventDefault();
      notice.scrollIntoView();
    }
  });
}

document.querySelectorAll("[data-draft]").forEach(keepDraft);
// Only the server's word that a roster is saved removes its draft.
document.querySelectorAll("[data-draft-saved]").forEach(({ dataset }) => {
  localStorage.removeItem(`draft:${dataset.draftSaved}`);
});
document.querySelector("[data-forget-drafts]")?.addEventListener("submit", () => localStorage.clear());
