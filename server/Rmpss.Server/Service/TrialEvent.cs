namespace Rmpss.Server.Service;

/// <summary>What can happen to a trial of a study, as the metrics count it.</summary>
internal enum TrialEvent
{
    HandedOut,
    Told,
    Released,

    /// <summary>Its lease ran out.</summary>
    Lost,
}
