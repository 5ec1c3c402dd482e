"""64 moving sources to headphones, beside OpenAL Soft."""

import measure
import openal

KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
CASES = {
    "The sources, order 3, structural": (8, ["--binaural=structural", "--hears=sources"]),
    "The sources, order 3, KEMAR": (8, [f"--binaural={KEMAR}", "--hears=sources"]),
    "The sources, order 5, KEMAR": (
        8,
        [f"--binaural={KEMAR}", "--hears=sources", "--decoder={type: magls, order: 5}"],
    ),
    "An array of 8, KEMAR": (8, [f"--binaural={KEMAR}"]),
    "An array of 64, KEMAR": (64, [f"--binaural={KEMAR}"]),
}


def main() -> None:
    peer = openal.cpu_seconds(64)
    print(f"{'OpenAL Soft':36} {peer:.4f}")
    with measure.scratch() as folder:
        sources = measure.orbiting(folder, measure.ring(64))
        # OpenAL Soft's sources share one buffer.
        sources = [{**source, "file": sources[0]["file"]} for source in sources]
        for case, (speakers, flags) in CASES.items():
            own = measure.render(folder, {"speakers": measure.ring(speakers), "sources": sources}, *flags)
            print(f"{case:36} {own:.4f}  {own / peer:.2f} of OpenAL Soft's")


if __name__ == "__main__":
    main()
