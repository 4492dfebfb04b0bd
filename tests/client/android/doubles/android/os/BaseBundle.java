package android.os;

public class BaseBundle {
    private final java.util.Map<String, Object> values = new java.util.HashMap<>();

    public void putString(String name, String value) { values.put(name, value); }
    public void putLong(String name, long value) { values.put(name, value); }
    public String getString(String name) { return (String) values.get(name); }
    public long getLong(String name) { return (Long) values.get(name); }
}
