import { Diagnoser } from "../../../shared/diagnosis/diagnoser";
import { logonFactsOf } from "../../cards/client/logon-facts";

export function newDiagnoser(): Diagnoser {
  return new Diagnoser({ logonFactsOf, today: Date.now });
}
