package android.content;

import harness.World;

public class Context {
    public static final String LOCATION_SERVICE = "location", SENSOR_SERVICE = "sensor", CONNECTIVITY_SERVICE = "connectivity";

    public Object getSystemService(String name) {
        if (name.equals(CONNECTIVITY_SERVICE)) return new android.net.ConnectivityManager();
        return name.equals(LOCATION_SERVICE) ? new android.location.LocationManager() : new android.hardware.SensorManager();
    }
    public Object getSystemService(Class<?> type) { throw new AssertionError("wrong overload"); }
    public int checkSelfPermission(String permission) { return World.now.granted.contains(permission) ? 0 : -1; }
    public String getPackageName() { return "org.inception_mcs.worker"; }
    public java.io.File getNoBackupFilesDir() { return new java.io.File(World.now.filesDir); }
    public ContentResolver getContentResolver() { return new ContentResolver(); }
}
