"""Stand-ins for sbatch, squeue and scancel, which run job scripts on this machine."""

import contextlib
import os
import signal

from tests.support import ROOT

# Job N has N.sh, N.pid once it starts, and N.state, which squeue prints. A file named COMMAND.fails is its complaint.
_COMMANDS = {
    "sbatch": """
        [ "$1" = --test-only ] && exit
        n=$(( $(ls "$q" | grep -c 'sh$') + 1 ))
        cp "$1" "$q/$n.sh"
        if [ -e "$q/busy" ]; then echo "PENDING|Priority" > "$q/$n.state"; else
            echo "RUNNING|None" > "$q/$n.state"
            setsid bash -c 'bash "$0.sh"; echo "FAILED|NonZeroExitCode" > "$0.state"' "$q/$n" >/dev/null 2>&1 &
            echo $! > "$q/$n.pid"
        fi
        echo "Submitted batch job $n"
    """,
    "squeue": """
        for word; do [[ $word = --jobs=* ]] && ids=${word#*=}; done
        [[ $ids = *,* || -e $q/$ids.state ]] || { echo "slurm_load_jobs error: Invalid job id specified" >&2; exit 1; }
        for n in ${ids//,/ }; do [ ! -e "$q/$n.state" ] || echo "$n|$(cat "$q/$n.state")"; done
    """,
    "scancel": """
        for n; do
            [ ! -e "$q/$n.pid" ] || { kill -9 -- "-$(cat "$q/$n.pid")"; rm "$q/$n.pid"; }
            echo "CANCELLED|None" > "$q/$n.state"
        done
    """,
}
_LOOPBACK = 'worker_extra_args = ["--host", "127.0.0.1"]\nscheduler_options = { host = "127.0.0.1" }\n'


class FakeSlurm:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, body in _COMMANDS.items():
            failing = f'[ ! -e "$q/{name}.fails" ] || {{ cat "$q/{name}.fails" >&2; exit 1; }}'
            (folder / name).write_text(f"#!/bin/bash\nq='{folder}'\n{failing}\n{body}")
            (folder / name).chmod(0o755)

    def recipe(self, *lines, jobs=1):
        """The shipped file, for jobs of one core."""
        shipped = (ROOT / "cluster" / "slurm.toml").read_text()
        text = shipped.replace("\njobs = 4", f"\njobs = {jobs}").replace("cores = 16", "cores = 1")
        (self.folder / "slurm.toml").write_text(text + _LOOPBACK + "\n".join(lines))
        return self.folder / "slurm.toml"

    def states(self):
        return [path.read_text().partition("|")[0] for path in sorted(self.folder.glob("*.state"))]

    def end(self, job, state):
        """With no state, SLURM has forgotten the job."""
        pid, record = self.folder / f"{job}.pid", self.folder / f"{job}.state"
        if state:  # SLURM too knows of the end before the workers do
            record.write_text(f"{state}|None\n")
        else:
            record.unlink()
        if pid.exists():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(int(pid.read_text()), signal.SIGKILL)
            pid.unlink(missing_ok=True)

    def close(self):
        for pid in self.folder.glob("*.pid"):
            self.end(pid.stem, "CANCELLED")
