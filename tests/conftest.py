import atexit
import os
import shutil
import signal
import tempfile

pytest_plugins = ["tests.quick"]

# A run in the background starts with Ctrl-C ignored, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The commands that the tests start must buffer their output, as they do for a user.
os.environ.pop("PYTHONUNBUFFERED", None)

# The tests leave the user's own cache alone. The workers of pytest-xdist inherit this folder.
if "PYTEST_XDIST_WORKER" not in os.environ:
    os.environ["IHTLIKE_CACHE"] = tempfile.mkdtemp(prefix="ihtlike-cache-")
    atexit.register(shutil.rmtree, os.environ["IHTLIKE_CACHE"], ignore_errors=True)
