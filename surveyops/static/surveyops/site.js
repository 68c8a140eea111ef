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
