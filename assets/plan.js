// The Plan page's states, set here because a round trip to the server would make them lag.
(() => {
  const mark = (state, holds) => void document.querySelector(".plan")?.toggleAttribute(state, Boolean(holds));
  const pressSolve = () => document.getElementById("plan-solve")?.click();

  addEventListener("click", (event) => event.target.closest(".press-solve") && pressSolve());

  // The pause lets the field hand over its value first.
  addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("#plan-form input[data-kind]")) setTimeout(pressSolve, 30);
  });

  window.dash_clientside = window.dash_clientside ?? {};
  window.dash_clientside.plan = {
    follow: (visit) => (visit.finished ? dash_clientside.no_update : visit),
    markSolving: (solving, pendingRun) => {
      mark("data-solving", solving);
      mark("data-stoppable", solving && pendingRun);
    },
    markOutdated: (draftKey, shown) => mark("data-outdated", shown && draftKey && draftKey !== shown.key),
  };
})();
