export { CardReaders } from "./card-readers";
export { VirtualReader } from "./virtual-reader";
