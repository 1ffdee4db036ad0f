// Loaded into the command with --require. Its clock leaps, so that a short import has a checkpoint at every revision.
const LEAP = 3000;
let now = Date.now();
Date.now = () => (now += LEAP);
