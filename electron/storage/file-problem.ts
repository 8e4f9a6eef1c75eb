import { errnoOf, messageOf } from "../../shared/errors";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  EEXIST: "a file is in the way",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
};

/** Why a file operation failed, as a clause. */
export function fileProblem(error: unknown): string {
  return CAUSES[errnoOf(error) ?? ""] ?? messageOf(error);
}
