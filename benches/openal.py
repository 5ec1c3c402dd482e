"""OpenAL Soft, rendering moving sources to headphones through its loopback device."""

import array
import ctypes
import math
import time

from measure import BLOCK, RATE, SECONDS, noise

# From al.h, alc.h and alext.h.
POSITION, LOOPING, BUFFER, MONO16 = 0x1004, 0x1007, 0x1009, 0x1101
FREQUENCY, FORMAT_CHANNELS, FORMAT_TYPE, HRTF, STEREO, FLOAT = 0x1007, 0x1990, 0x1991, 0x1992, 0x1501, 0x1406


def cpu_seconds(count: int) -> float:
    """For each second of audio, the best of three. The calls that move the sources are not timed."""
    al = ctypes.CDLL("libopenal.so.1")
    al.alcLoopbackOpenDeviceSOFT.restype = al.alcCreateContext.restype = ctypes.c_void_p
    al.alSource3f.argtypes = [ctypes.c_uint, ctypes.c_int, *[ctypes.c_float] * 3]
    device = ctypes.c_void_p(al.alcLoopbackOpenDeviceSOFT(None))
    options = [FREQUENCY, RATE, FORMAT_CHANNELS, STEREO, FORMAT_TYPE, FLOAT, HRTF, 1, 0]
    context = ctypes.c_void_p(al.alcCreateContext(device, (ctypes.c_int * 9)(*options)))
    al.alcMakeContextCurrent(context)
    has_hrtf = ctypes.c_int()
    al.alcGetIntegerv(device, HRTF, 1, ctypes.byref(has_hrtf))
    if not has_hrtf.value:
        raise SystemExit("OpenAL Soft did not turn its HRTF on")

    buffer, sources, samples = (
        ctypes.c_uint(),
        (ctypes.c_uint * count)(),
        noise(2, 327).astype("i2").tobytes(),
    )
    al.alGenBuffers(1, ctypes.byref(buffer))
    al.alBufferData(buffer, MONO16, samples, len(samples), RATE)
    al.alGenSources(count, sources)
    for source in sources:
        al.alSourcei(source, BUFFER, buffer)
        al.alSourcei(source, LOOPING, 1)
    al.alSourcePlayv(count, sources)
    out = ctypes.create_string_buffer(BLOCK * 8)

    def once() -> float:
        spent = 0.0
        for frame in range(0, SECONDS * RATE, BLOCK):
            for number, source in enumerate(sources):
                angle = math.tau * (number / count + frame / RATE / 10)
                al.alSource3f(source, POSITION, -2 * math.sin(angle), 0, -2 * math.cos(angle))
            began = time.process_time()
            al.alcRenderSamplesSOFT(device, out, BLOCK)
            spent += time.process_time() - began
        if al.alGetError() or not any(array.array("f", out.raw)):
            raise SystemExit("OpenAL Soft made no sound")
        return spent

    least = min(once() for _ in range(3))
    al.alcMakeContextCurrent(None)
    al.alcDestroyContext(context)
    al.alcCloseDevice(device)
    return least / SECONDS
