// The Plan page's states, set here because a round trip to the server would make them lag.
(() => {
  const pressSolve = () => document.getElementById("plan-solve")?.click();

  addEventListener("click", (event) => event.target.closest(".press-solve") && pressSolve());

  // The pause lets the field hand over its value first.
  addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("#plan-form input[data-kind]")) setTimeout(pressSolve, 30);
  });

  window.dash_clientside = window.dash_clientside ?? {};
  window.dash_clientside.plan = {
    follow: (visit) => (visit.finished ? dash_clientside.no_update : visit),
    markState: (solving, pendingRun, draftKey, shown) => {
      const page = document.querySelector(".plan");
      if (!page) return;
      page.toggleAttribute("data-solving", Boolean(solving));
      page.toggleAttribute("data-stoppable", Boolean(solving && pendingRun));
      page.toggleAttribute("data-outdated", Boolean(shown && draftKey && draftKey !== shown.key));
    },
  };
})();
