import type { Rule } from "../rule";
import { cardRemoved, muteCard, noCard } from "./card";
import { certificateUnfit } from "./certificate";
import { channelRestarted, hostSilent, notAnnounced } from "./channel";
import { bufferBug, cacheBroken, featureMissing, malformedReply, unansweredCall } from "./client";
import { noDriver, wrongHandle } from "./host";
import { callFailed } from "./other";
import { pinBlocked, wrongPin } from "./pin";
import { policyRefused } from "./policy";
import { hotplugLost, noReaders, unknownReader } from "./reader";
import { accessDenied, noService, serviceMismatch } from "./service";
import { cardReset, sharingViolation, stuckTransaction } from "./sharing";
import { polling, slowLink } from "./speed";

export const RULES: readonly Rule[] = [
  serviceMismatch,
  accessDenied,
  noService,
  policyRefused,
  noReaders,
  unknownReader,
  noCard,
  muteCard,
  cardRemoved,
  sharingViolation,
  stuckTransaction,
  cardReset,
  wrongPin,
  pinBlocked,
  notAnnounced,
  hotplugLost,
  unansweredCall,
  bufferBug,
  malformedReply,
  cacheBroken,
  featureMissing,
  channelRestarted,
  slowLink,
  hostSilent,
  wrongHandle,
  noDriver,
  polling,
  certificateUnfit,
  // Last, as it takes the calls that no other has accounted for.
  callFailed,
];
