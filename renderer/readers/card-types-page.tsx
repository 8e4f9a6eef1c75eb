import { Download, FileInput, Library, Plus } from "lucide-react";
import { useState } from "react";
import { type CardTypeEntry, PROVIDER_VALUES, type ProviderValue, providerOf } from "../../shared/reg/card-type-keys";
import { checkMask } from "../../shared/reg/mask-check";
import { act, ask, showFailure, useEngine } from "../bridge/engine";
import { download } from "../bridge/transfer";
import { chooseFiles } from "../ui/choose-files";
import { Button, IconButton } from "../ui/controls";
import { hexPairs } from "../ui/format";
import { Empty, Fact, Panel } from "../ui/layout";
import { saveFile } from "../ui/save-file";
import { Callout } from "../ui/status";
import { CardTypeDialog, neverMatches } from "./card-type-dialog";
import { EntryActions } from "./entry-dialog";
import { importRegFile } from "./files";
import { useReaders } from "./readers-store";
import { RegImportDialog } from "./reg-import-dialog";

/** Shorter lists need no search box. */
const SEARCH_FROM = 8;

function exportTypes(name: string | null): void {
  ask("readers.exportReg", { name })
    .then(download)
    .then((file) => file && saveFile("card-types.reg", "application/octet-stream", file), showFailure);
}

function CardType({ type, inReader, onEdit }: { type: CardTypeEntry; inReader: boolean; onEdit(): void }) {
  const { name } = type;
  const problem = checkMask(type);
  return (
    <li aria-label={name}>
      <div>
        <strong>{name}</strong> {inReader && <span className="tag">In a reader</span>}
      </div>
      <IconButton icon={Download} label={`Export ${name}`} onClick={() => exportTypes(name)} />
      <EntryActions table="cardTypes" name={name} onEdit={onEdit} />
      <dl className="facts">
        <Fact name="ATR" mono>
          {hexPairs(type.atr)}
        </Fact>
        <Fact name="Mask" mono>
          {hexPairs(type.mask)}
        </Fact>
        {Object.entries(PROVIDER_VALUES).map(([value, label]) => (
          <Fact key={value} name={label}>
            {providerOf(type, value as ProviderValue)}
          </Fact>
        ))}
        <Fact name="Primary provider">{type.providerId}</Fact>
        <Fact name="Interfaces">{type.interfaces.join(", ")}</Fact>
      </dl>
      {problem && (
        <Callout tone="notice" text={neverMatches(problem)}>
          {problem.correction && <Button onClick={() => act("readers.correctCardType", { name })}>Correct it</Button>}
        </Callout>
      )}
    </li>
  );
}

export function CardTypesPage({ types }: { types: CardTypeEntry[] }) {
  const readers = useEngine(({ pcsc }) => pcsc.readers);
  const { importing, reader } = useReaders();
  const [editing, setEditing] = useState<CardTypeEntry | null>(null);
  const [search, setSearch] = useState("");
  const wanted = search.trim().toLowerCase();
  const shown = types.filter(({ name, atr }) => `${name} ${atr} ${hexPairs(atr)}`.toLowerCase().includes(wanted));
  // A new type is most often wanted for the card at hand.
  const atr = readers.find(({ name }) => name === reader)?.atr || (readers.find((each) => each.atr)?.atr ?? "");
  const adding = (
    <>
      <Button icon={FileInput} onClick={() => chooseFiles(([file]) => file && importRegFile(file), ".reg")}>
        Import…
      </Button>
      <Button icon={Plus} onClick={() => setEditing({ name: "", atr, mask: "", providerId: "", interfaces: [] })}>
        New type
      </Button>
    </>
  );
  const actions = (
    <>
      <span className="push" />
      {(types.length >= SEARCH_FROM || search !== "") && (
        <input
          type="search"
          className="type-search"
          aria-label="Find a card type"
          placeholder="Name or ATR"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      )}
      <Button icon={Download} onClick={() => exportTypes(null)}>
        Export
      </Button>
      {adding}
    </>
  );
  return (
    <>
      {types.length === 0 ? (
        <Empty
          icon={Library}
          title="No card types"
          text="A card type names the cards whose ATR matches it. Import a host's from a .reg file, to see which driver it picks for a card."
        >
          {adding}
        </Empty>
      ) : (
        <div className="page">
          <Panel title="Card types" actions={actions}>
            {shown.length === 0 && <p className="panel-note">No card type has that in its name or ATR.</p>}
            <ul className="database-entries">
              {shown.map((type) => (
                <CardType
                  key={type.name}
                  type={type}
                  inReader={readers.some(({ cardTypes }) => cardTypes.includes(type.name))}
                  onEdit={() => setEditing(type)}
                />
              ))}
            </ul>
          </Panel>
        </div>
      )}
      {editing && <CardTypeDialog type={editing} onClose={() => setEditing(null)} />}
      {importing && <RegImportDialog file={importing} />}
    </>
  );
}
