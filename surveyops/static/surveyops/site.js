"use strict";

// Adds a blank row to a Django formset, from its <template>.
function addRow(prefix) {
  const total = document.getElementById(`id_${prefix}-TOTAL_FORMS`);
  const row = document.getElementById(`${prefix}-row`).innerHTML;
  const rows = document.getElementById(prefix);
  total.value = rows.children.length + 1;
  rows.insertAdjacentHTML("beforeend", row.replaceAll("__prefix__", rows.children.length));
  rows.lastElementChild.querySelector("input:not([type=hidden])").focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.addRow) {
    addRow(target.dataset.addRow);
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
      fields.latitude.value = coords.latitude.toFixed(6);
      fields.longitude.value = coords.longitude.toFixed(6);
    },
    () => { target.textContent = target.dataset.locate; },
    { enableHighAccuracy: true, timeout: 20000 },
  );
});

// Keeps a roster on the device as it is typed, for a dropped connection or a closed tab.
function keepDraft(form) {
  const key = `draft:${form.dataset.draft}`;
  const draft = JSON.parse(localStorage.getItem(key));
  // A draft that was sent, and has been followed by a newer version, is the one now saved.
  if (draft?.sent && draft.values.version !== form.elements.version.value) {
    localStorage.removeItem(key);
  } else if (draft && !("sent" in form.dataset)) {
    while (document.getElementById("roster").children.length < draft.values["roster-TOTAL_FORMS"]) {
      addRow("roster");
    }
    for (const field of form.querySelectorAll("[name^=roster-], [name=version]")) {
      if (field.type === "checkbox") {
        field.checked = field.name in draft.values;
      } else if (!field.name.endsWith("_FORMS")) {
        field.value = draft.values[field.name] ?? "";
      }
    }
    document.getElementById("draft-restored").hidden = false;
  }
  const keep = (sent) => {
    const { csrfmiddlewaretoken, ...values } = Object.fromEntries(new FormData(form));
    localStorage.setItem(key, JSON.stringify({ sent, values }));
  };
  form.addEventListener("input", () => keep(false));
  form.addEventListener("submit", (event) => {
    keep(navigator.onLine);
    const notice = document.getElementById("draft-offline");
    notice.hidden = navigator.onLine;
    if (!navigator.onLine) {
      event.preventDefault();
      notice.scrollIntoView();
    }
  });
}

document.querySelectorAll("[data-draft]").forEach(keepDraft);
document.querySelector("[data-forget-drafts]")?.addEventListener("submit", () => localStorage.clear());
