import fc from "fast-check";

// Property tests repeat exactly; SEED=<number> explores other inputs.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 9000) });
