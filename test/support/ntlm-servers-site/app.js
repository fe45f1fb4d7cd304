fetch("whoami")
  .then((reply) => reply.json())
  .then(({ user }) => {
    document.getElementById("user").textContent = user;
  });
