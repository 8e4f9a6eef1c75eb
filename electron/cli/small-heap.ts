// Under steady traffic V8 lets garbage grow to some 60 MB, although next to nothing is alive. A command that runs for
// months should rather collect it more often. This is imported first, since loading the rest would grow the heap for good.
import { limitGarbage, limitNewSpace } from "../console/heap";
import { MODES } from "./headless-modes";

if ([...MODES, "service"].includes(process.argv[2] ?? "")) {
  limitNewSpace();
  limitGarbage();
}
