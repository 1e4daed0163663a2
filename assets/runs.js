// A run's name in the Runs table, as a link that the keyboard can follow too.
window.dashAgGridComponentFunctions = {
  ...window.dashAgGridComponentFunctions,
  RunLink: ({ value, data }) => React.createElement("a", { href: `/runs/${data.id}`, className: "page-link" }, value),
};

addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches?.("#runs-grid .ag-cell")) event.target.querySelector("a")?.click();
});
