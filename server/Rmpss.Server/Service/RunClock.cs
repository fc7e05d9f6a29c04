namespace Rmpss.Server.Service;

/// <summary>The time that a run has used over all its calls. It stands at zero while the run is replayed.</summary>
internal sealed class RunClock : TimeProvider
{
    private long? origin;

    public double Seconds => GetElapsedTime(0).TotalSeconds;

    public void Start(double secondsUsed) => origin = System.GetTimestamp() - (long)(secondsUsed * TimestampFrequency);

    public override long GetTimestamp() => System.GetTimestamp() - origin ?? 0;
}
