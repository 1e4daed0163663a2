// The Data page's buttons and uploads: the browser's half of dashapp/pages/data/controls.py.
(() => {
  let left = null;
  const tell = (action) => {
    dash_clientside.set_props("data-action", { data: { ...action, left, at: performance.now() } });
    left = null;
  };
  const showStatus = (text) => dash_clientside.set_props("data-upload-status", { children: text });

  // The file goes as it is. dcc.Upload would hold it three times over, as base64 inside JSON.
  const upload = (slot, file) => {
    const refuse = (cause) => tell({ do: "refuse", message: `${file.name}: ${cause}` });
    const limit = Number(slot.dataset.limit);
    if (file.size === 0) return refuse("The file is empty.");
    if (file.size > limit) return refuse(`The file is larger than the limit of ${limit / 2 ** 20} MB.`);
    const key = slot.dataset.upload;
    const request = new XMLHttpRequest();
    request.open("POST", "/uploads");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) =>
      showStatus(`Uploading ${file.name}: ${Math.round((100 * loaded) / total)}%`);
    request.onloadend = () => {
      if (!document.getElementById("data-main")) return;
      showStatus("");
      if (request.status === 200) tell({ do: "attach", key, name: file.name, blob: request.response.blob });
      else refuse(request.response?.error ?? "The upload did not arrive. Try again.");
    };
    request.send(file);
  };

  const choose = (slot) => {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: slot.dataset.accept });
    input.onchange = () => input.files.length && upload(slot, input.files[0]);
    input.click();
  };

  addEventListener("input", ({ target }) => {
    if (target.id?.includes('"data-field"')) left = JSON.parse(target.id);
  });
  addEventListener("click", ({ target }) => {
    const control = target.closest?.(".page:has(#data-main) :is([data-action], [data-upload])");
    if (control?.dataset.upload) choose(control);
    else if (control) tell(JSON.parse(control.dataset.action));
  });

  // A file may be dropped anywhere on a step that takes one.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      const slot = document.querySelector("#data-main [data-upload]");
      if (!slot || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      slot.classList.toggle("dragged-over", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) upload(slot, event.dataTransfer.files[0]);
    });
  }
})();
