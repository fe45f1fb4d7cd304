// An offscreen page never has the focus that navigator.clipboard demands. Chromium skips an empty write.
document.addEventListener("copy", (event) => {
  event.clipboardData?.setData("text/plain", " ");
  event.preventDefault();
});
document.execCommand("copy");
