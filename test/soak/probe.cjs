// Loaded into each Cardbridge process, to say what it still holds once its garbage is collected.
if (require("node:worker_threads").isMainThread && process.send) {
  process.on("message", () => {
    globalThis.gc();
    // A buffer's memory is given back only after the collection that finds it dead.
    setImmediate(() => {
      globalThis.gc();
      const { heapUsed, external, rss } = process.memoryUsage();
      process.send({ live: (heapUsed + external) / 2 ** 20, resident: rss / 2 ** 20 });
    });
  });
  process.channel.unref();
}
