package android.content;

import android.net.Uri;

public class Intent {
    public static final String ACTION_CREATE_DOCUMENT = "android.intent.action.CREATE_DOCUMENT";
    public static final String ACTION_INSERT = "android.intent.action.INSERT";
    public static final String ACTION_OPEN_DOCUMENT = "android.intent.action.OPEN_DOCUMENT";
    public static final String ACTION_VIEW = "android.intent.action.VIEW";
    public static final String CATEGORY_OPENABLE = "android.intent.category.OPENABLE";
    public static final String EXTRA_TITLE = "android.intent.extra.TITLE";
    public static final int FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY = 0x100000;

    private String action, type;
    private Uri data;
    private int flags;

    public Intent(String action) { this.action = action; }
    public Intent(Intent other) { throw new AssertionError("wrong overload"); }
    public String getAction() { return action; }
    public String getType() { return type; }
    public Uri getData() { return data; }
    public String getDataString() { return data == null ? null : data.toString(); }
    public int getFlags() { return flags; }
    public Intent setFlags(int flags) { this.flags = flags; return this; }
    public Intent setData(Uri data) { this.data = data; return this; }
    public Intent setType(String type) { this.type = type; return this; }
    public Intent addCategory(String category) { return this; }
    public Intent putExtras(android.os.Bundle extras) { harness.World.now.bundle = extras; return this; }
    public Intent putExtras(Intent other) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, String value) { harness.World.now.extras.put(name, value); return this; }
    public Intent putExtra(String name, char value) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, char[] value) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, byte[] value) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, String[] value) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, CharSequence value) { throw new AssertionError("wrong overload"); }
    public Intent putExtra(String name, java.io.Serializable value) { throw new AssertionError("wrong overload"); }
}
