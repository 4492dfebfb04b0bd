package harness;

import android.content.Intent;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.location.Location;
import android.location.LocationListener;
import android.os.Build;
import java.io.ByteArrayOutputStream;
import java.util.*;
import java.util.concurrent.*;
import org.kivy.android.PythonActivity;

/** The state behind the doubles, and what a test can make the phone do. */
public class World {
    public static World now;

    public long clockNanos = 1_000_000_000_000L;
    public String filesDir, chosenFile, boundTo;
    public boolean locationOn = true, hasAccelerometer = true, hasOtherApps = true;
    public boolean windowShown = true, diskFull, revokeOnRequest, refusesNetworks;
    public final Set<String> granted = new HashSet<>();
    public final List<FakeNetwork> networks = new ArrayList<>();
    public final List<String> asked = new ArrayList<>();
    public final List<String> providers = new ArrayList<>(List.of("passive", "network", "gps"));
    public final Map<LocationListener, Set<String>> locationListeners = new HashMap<>();
    public final Set<SensorEventListener> motionListeners = new HashSet<>();
    public final Map<String, Object> extras = new HashMap<>();
    public final ByteArrayOutputStream written = new ByteArrayOutputStream();
    public android.os.Bundle bundle;
    public Intent launchIntent, opened;
    public int requestCode, windowFlags, barAppearance;

    private static volatile Thread uiThread;
    private static final ExecutorService LOOPER = Executors.newSingleThreadExecutor(task -> {
        uiThread = new Thread(task);
        uiThread.setDaemon(true);
        return uiThread;
    });

    public static World create(int api, String filesDir) {
        Build.VERSION.SDK_INT = api;
        PythonActivity.mActivity = new PythonActivity();
        now = new World();
        now.filesDir = filesDir;
        now.granted.add("android.permission.ACCESS_FINE_LOCATION");
        now.granted.add("android.permission.ACCESS_COARSE_LOCATION");
        return now;
    }

    public static void needsApi(int api) {
        if (Build.VERSION.SDK_INT < api) throw new NoSuchMethodError("added in API " + api);
    }

    public static void needsUiThread() {
        if (Thread.currentThread() != uiThread) throw new IllegalStateException("wrong thread");
    }

    /** Runs on Android's thread, and waits, so that a failure there fails the test. */
    public static void post(Runnable task) {
        try {
            LOOPER.submit(task).get(30, TimeUnit.SECONDS);
        } catch (InterruptedException | ExecutionException | TimeoutException error) {
            throw new AssertionError(error);
        }
    }

    public void deliver(Location location) {
        post(() -> locationListeners.forEach((listener, wanted) -> {
            if (!wanted.contains(location.getProvider())) return;
            if (Build.VERSION.SDK_INT >= 31) {
                listener.onLocationChanged(new ArrayList<>(List.of(location)));
                listener.onFlushComplete(0);
            } else {
                listener.onStatusChanged(location.getProvider(), 2, null);
                listener.onLocationChanged(location);
            }
        }));
    }

    public void switchLocation(boolean on) {
        locationOn = on;
        post(() -> locationListeners.keySet().forEach(listener -> {
            if (on) listener.onProviderEnabled("gps");
            else listener.onProviderDisabled("gps");
        }));
    }

    /** Android fills one event object again and again, and so does this. */
    public void shake(long firstNanos, long stepNanos, int count) {
        post(() -> {
            SensorEvent event = new SensorEvent();
            for (SensorEventListener listener : motionListeners) {
                listener.onAccuracyChanged(null, 3);
                for (int index = 0; index < count; index++) {
                    event.timestamp = firstNanos + index * stepNanos;
                    event.values[0] = index;
                    event.values[2] = 9.75f;
                    listener.onSensorChanged(event);
                }
            }
        });
    }

    public void newIntent(Intent intent) {
        post(() -> PythonActivity.mActivity.intentListener.onNewIntent(intent));
    }

    public void answer(int resultCode, Intent intent) {
        post(() -> PythonActivity.mActivity.resultListener.onActivityResult(requestCode, resultCode, intent));
    }
}
