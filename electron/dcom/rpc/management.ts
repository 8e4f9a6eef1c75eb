// The queries of the management interface that every RPC server has, C706 appendix Q.
import { array } from "../../../shared/ndr/arrays";
import { struct, u32, unique } from "../../../shared/ndr/types";
import { Syntax } from "./interface";
import { method, type Service } from "./service";

// The IDL has the array's count before the structure's own. They are equal, so this gives the same bytes.
const IfIdVector = struct({ count: u32, if_id: array(unique(Syntax), "count") });

const InqIfIds = { name: "inq_if_ids", opnum: 0, input: {}, output: { vector: unique(IfIdVector), status: u32 } };
const IsServerListening = { name: "is_server_listening", opnum: 2, input: {}, output: { status: u32, listening: u32 } };

export function managementService(services: readonly Service[]): Service {
  const vector = { count: services.length, if_id: services.map((service) => service.interface) };
  return {
    interface: { name: "mgmt", uuid: "afa8bd80-7d8a-11c9-bef4-08002b102989", version: 1 },
    methods: [
      method(InqIfIds, () => ({ vector, status: 0 })),
      method(IsServerListening, () => ({ status: 0, listening: 1 })),
    ],
  };
}
