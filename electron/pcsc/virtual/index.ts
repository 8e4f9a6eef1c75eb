export { VirtualReader } from "./virtual-reader";
