package harness;

/** `addresses` are the phone's own on this network, like "192.0.2.7/24", with spaces between. */
public class FakeNetwork extends android.net.Network {
    public String name, addresses;
    public boolean wifi, internet, lost;
}
