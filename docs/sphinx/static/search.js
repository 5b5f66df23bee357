// Sphinx fetches each page that a search finds, to quote it. A browser forbids that for files.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false
