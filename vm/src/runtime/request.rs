//! The primitives that only the scheduler can serve, because they may switch fibers.

#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    NewChannel,
    Send,
    Receive,
    Select,
    Queue,
    Spawn,
    Join,
    Yield,
    Sleep,
    Cancel,
    Timeout,
}

impl Request {
    #[inline(always)]
    pub fn fuel(self) -> u64 {
        match self {
            Request::Queue | Request::Spawn | Request::Timeout => 6,
            Request::Send | Request::Receive | Request::Select => 2,
            _ => 1,
        }
    }

    pub fn named(name: &str) -> Option<Request> {
        Some(match name {
            "channel_new" => Request::NewChannel,
            "channel_send" => Request::Send,
            "channel_recv" => Request::Receive,
            "channel_select" => Request::Select,
            "fiber_queue" => Request::Queue,
            "fiber_spawn" => Request::Spawn,
            "fiber_join" => Request::Join,
            "fiber_yield" => Request::Yield,
            "fiber_sleep" => Request::Sleep,
            "fiber_cancel" => Request::Cancel,
            "fiber_timeout" => Request::Timeout,
            _ => return None,
        })
    }
}
